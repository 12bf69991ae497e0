import fs from 'node:fs';
import { refuseNewer } from '../shim/backend';
import { exists, isDirectory, list, readAt, uniqueName, withFile } from '../system/files';
import { writeAll } from '../system/stdio';
import type { Bytes } from '../text/bytes';
import { escapeField, unescapeField } from '../text/quote';
import { REPLACED, parsePlace, replacedMark, selectorAt } from './layout';
import { type Rule, suffix } from './rule';

// `.CMD/.index` lists the rules, oldest first, and only grows: a line whose backend is gone means
// nothing. A line is `PLACE/impl: ARG ARG:SUFFIX`, which a frontend can sort and print as it stands.

/** The version follows. */
export const INDEX_MARK = '# fake-rnt index ';
const HEADER = `${INDEX_MARK}1 `;

export const indexPath = (home: Bytes): Bytes => `${home}/.index`;

/** The first line, which differs for every index ever made. */
export function readHeader(fd: number): string {
  const [header = ''] = readAt(fd, 0, 64).split('\n', 1);
  if (/^# fake-rnt index (?!1 )\d+ /.test(header)) refuseNewer();
  return header;
}

export function parseLine(line: string): Rule | undefined {
  const [impl = '', words, end] = line.split(':');
  const place = impl.slice(0, -'/impl'.length);
  const kind = parsePlace(place);
  if (!kind || words === undefined || end === undefined) return undefined;
  const args = words.split(' ').slice(1).map(unescapeField);
  return args.length === kind.count ? { syntax: kind.syntax, extent: kind.extent, args, place } : undefined;
}

/** Adds rules, whole or not at all. The caller holds the command's lock. */
export function appendRules(home: Bytes, rules: readonly Rule[]): void {
  const lines = rules.map(
    (rule) => `${rule.place}/impl:${rule.args.map((arg) => ` ${escapeField(arg, ' :')}`).join('')}:${suffix(rule)}\n`,
  );
  withFile(indexPath(home), 'a+', (fd) => {
    let { size } = fs.fstatSync(fd);
    if (size > 0 && readAt(fd, size - 1, 1) !== '\n') {
      size = readAt(fd, 0, size).lastIndexOf('\n') + 1; // A writer was killed.
      fs.ftruncateSync(fd, size);
    }
    try {
      writeAll(fd, (size === 0 ? `${HEADER}${uniqueName()}\n` : '') + lines.join(''));
    } catch (error) {
      fs.ftruncateSync(fd, size);
      throw error;
    }
  });
}

/** Finds plain rules by walking the directories, which is how the original's backends are known. */
export function scanRules(home: Bytes, place = ''): Rule[] {
  return list(`${home}/${place}`).flatMap((name) => {
    if (name === 'impl') {
      const selector = selectorAt(place);
      const isReplaced = exists(replacedMark(home, place)) || exists(`${home}/${place}/${REPLACED}`);
      return selector && !isReplaced ? [{ ...selector, place }] : [];
    }
    const below = place ? `${place}/${name}` : name;
    return parsePlace(below) && isDirectory(`${home}/${below}`) ? scanRules(home, below) : [];
  });
}
