import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';
import { HAS_PLACEHOLDER } from '../expect/patterns';
import type { Contents } from '../suite/contents';
import type { Finding } from './findings';

/** In a `.lacks`, a column's name that is misspelt stays text, and is never found. */
export function slipsInValues(contents: Contents): Finding[] {
  if (!contents.names.includes('rnt.table')) return [];
  const columns: Bytes[] = /^(?:\xef\xbb\xbf)?[ \t]*[\w|].*/m.exec(contents.peek('rnt.table'))?.[0].match(/\w+/g) ?? [];
  return contents.names
    .filter((name) => name.endsWith('.lacks'))
    .flatMap((name) =>
      contents
        .peek(name)
        .split('\n')
        .flatMap((line, index) =>
          [...line.matchAll(/(?<!\\)\$(?:\{([^}]*)\}|(\w+))/g)].flatMap(([found, braced, bare = '']): Finding[] => {
            const isSlip = braced === undefined ? columns.includes(bare) : !columns.includes(braced);
            const wanted = columns.map((column) => `\${${column}}`).join(', ');
            const text = `${visible(`${contents.place(name, index + 1)}: ${found}`)} stands for no column; there are ${wanted}. For the text itself, use (re)`;
            return isSlip && !HAS_PLACEHOLDER.test(found) ? [{ level: 'error', text }] : [];
          }),
        ),
    );
}
