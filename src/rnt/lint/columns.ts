import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';
import { forbids, kindOf } from '../expect/kinds';
import { HAS_PLACEHOLDER } from '../expect/patterns';
import type { CaseFiles, Finding, Source } from '../suite/case';
import type { Contents } from '../suite/contents';
import { withoutComments } from './script-text';

/** Such a first column only names its rows. */
const LABELS = /^(?:name|case|test|title|label|description|scenario|what|why)$/;

/** `code` is all that runs for the case. */
export function slipsInTable({ contents, table, dialogue, expectations }: CaseFiles, code: Bytes): Finding[] {
  if (!table) return [];
  const columns = columnsOf(table);
  const users = [
    withoutComments(code),
    dialogue?.text,
    ...contents.names.map((name) => (/^(?:cmd|post|rnt\..*|README)$/.test(name) ? '' : contents.peek(name))),
  ].join('\n');
  const isNamed = (name: string): boolean =>
    new RegExp(`(?:\\$\\{?[#!]?|\\(\\([^)]*\\b|(?:printenv|ENV|env)\\w*\\W{1,3})${name}\\b`).test(users);
  // One in capitals may be for the script under test.
  const idle = columns.filter(
    (name, index) => /[a-z]/.test(name) && !(index === 0 && LABELS.test(name)) && !isNamed(name),
  );
  const dropped = table.text
    .split(/\r\n?|\n/)
    .flatMap((line, index) =>
      /^[ \t]*#[^ \t#]/.test(line) && line.split(/(?<!\\)\|/).length === columns.length ? index + 1 : [],
    );
  const note = (line: number, text: Bytes): Finding => ({
    level: 'note',
    text: `${visible(table.place(line))}: ${text}`,
  });
  return [
    ...idle.map((name) =>
      note(1, `no script or expected file names the column ${name}; to use it, write \${${name}} in one`),
    ),
    ...dropped.map((line) =>
      note(line, 'this line is a comment; if it is a row, put its first value in double quotes'),
    ),
    ...expectations.filter((name) => forbids(kindOf(name))).flatMap((name) => unknownColumns(contents, name, columns)),
  ];
}

export const columnsOf = (table: Source | undefined): string[] =>
  /^(?:\xef\xbb\xbf)?[ \t]*[\w|].*/m.exec(table?.text ?? '')?.[0].match(/\w+/g) ?? [];

/** In a `.lacks`, a column's name that is misspelt stays text, and is never found. */
const unknownColumns = (contents: Contents, name: Bytes, columns: readonly string[]): Finding[] =>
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
    );
