import fs from 'node:fs';
import { type Parsed, refuseValue } from '../options/parse';
import { type TreeEntry, type Write, isPlace } from '../shim/files';
import { INLINE_LIMIT } from '../shim/step';
import { Refusal, explain } from '../system/errors';
import { list, readWhole, realPath, stat } from '../system/files';
import { absolute } from '../system/invocation';
import { type Bytes, native } from '../text/bytes';
import { cite, visible } from '../text/quote';
import type { Context } from './context';
// The options that name the files of a call.

const PLACES = 'options such as -o,--output, a position, last, or a path such as ./dist';

export const placesOf = (parsed: Parsed, flag: string): Bytes[] =>
  parsed.all(flag).map((place) => (isPlace(place) ? place : refuseValue(flag, `a PLACE: ${PLACES}`, place)));

/** Each source is read now, so that the rule does not change with it. */
export function readWrites(context: Context, parsed: Parsed): Write[] | undefined {
  const writes = parsed.options.flatMap(([flag, value]): Write[] => {
    if (flag !== '--write' && flag !== '--write-text') return [];
    const [, place = '', rest = ''] = /^(.*?)=(.*)$/s.exec(value) ?? [];
    if (!isPlace(place))
      refuseValue(flag, `PLACE=${flag === '--write' ? 'SOURCE' : 'TEXT'}, where PLACE is ${PLACES}`, value);
    if (flag === '--write-text')
      return [{ place, entries: [{ name: '', kind: 'file', content: { bytes: `${rest}\n` } }] }];
    // A broker may see other files than the caller does.
    context.needOwnProcess();
    const path = absolute(rest, context.vars.PWD ?? '');
    if (!rest || !stat(path))
      throw new Refusal(`--write cannot read ${cite(rest)}: there is no such file; for text, use --write-text`);
    try {
      return [{ place, entries: readTree(realPath(path) ?? path, '') }];
    } catch (error) {
      throw new Refusal(`--write cannot read ${cite(rest)}: ${explain(error)}`);
    }
  });
  return writes.length > 0 ? writes : undefined;
}

function readTree(path: Bytes, name: Bytes): TreeEntry[] {
  const found = fs.lstatSync(native(path));
  if (found.isSymbolicLink()) return [{ name, kind: 'link', target: fs.readlinkSync(native(path), 'latin1') }];
  if (found.isDirectory())
    return [
      { name, kind: 'directory' },
      ...list(path)
        .sort()
        .flatMap((entry) => readTree(`${path}/${entry}`, name ? `${name}/${entry}` : entry)),
    ];
  if (!found.isFile()) throw new Refusal(`${visible(path)} is not a file, a directory or a link`);
  const content = found.size > INLINE_LIMIT ? { path, isUsers: true } : { bytes: readWhole(path) };
  return [{ name, kind: 'file', content, isExecutable: (found.mode & 0o100) !== 0 }];
}
