import fs from 'node:fs';
import { tolerate } from '../../system/errors';
import { isDirectory, listEntries, lstat } from '../../system/files';
import { type Bytes, native } from '../../text/bytes';
import { visible } from '../../text/quote';
import type { Archive } from '../case/archive';
import type { Review } from './form';
import type { Mirror } from './mirror';

// Where the links around a case file may have made it mean something else than a directory would.

/** The ways in which a script names its own directory before `/..`. */
const HERE = /(?:\$\{?(?:PWD|RNT_CASE)\}?|\$\((?:pwd|dirname "?\$0"?)\)|(?<![\w./-])\.)"?\/(?=\.\.)/g;
const WORD_ABOVE = /(?<=^|[\s"'=])\.\.(?:\/[\w\x80-\xff.-]+)*(?=\/?(?:[\t\n\r "';|&)]|$))/g;
/** A comment, or a definition, whose words are only text. */
const INERT_LINE = /^[ \t]*(?:#.*|fake [^;&|`(\n]*)$/gm;
/** One that leaves the case's directory, and is not the start of a subshell. */
const CD = /\bcd(?<!\(\s*cd)\s+(?!["']?\.\.)/;

/** How many entries are searched for copies of links, nearest the top first. */
const SEARCHED = 2000;

/** After a run of the case that is unpacked in `dir`. It also puts the mirror back in order. */
export function reviewRun(mirror: Mirror, dir: Bytes, archive: Archive | undefined, scratch: Bytes): Review {
  const { changes, listed } = mirror.restore(dir);
  const words = wordsAbove(archive);
  const named = words.filter((word) => isDirectory(`${dir}/${word}`));
  const unseen = words.filter((word) => !isThere(`${dir}/${word}`) && isThere(mirror.realOf(word)));
  const copied = new Set(linksIn([scratch, dir]).flatMap((target) => mirror.wordFor(target) ?? []));
  return {
    errors: [
      ...changes,
      ...[...copied].map(
        (word) =>
          `in a case file, ${visible(word)} is a link, and the case has copied only that; ${writeInstead(word)}`,
      ),
    ],
    warnings: [
      ...named.map(
        (word) =>
          `in a case file, ${visible(word)} is made of links, which find and grep -r pass over; ${writeInstead(word)}`,
      ),
      ...(listed && !named.includes(listed) ? [tellListed(listed)] : []),
      ...unseen.map(
        (word) => `${visible(word)} exists, but a case file does not see it by that path; ${writeInstead(word)}`,
      ),
    ],
  };
}

const fromSuite = (word: Bytes): Bytes => `"$RNT_SUITE${visible(word.slice(2))}"`;

const writeInstead = (word: Bytes): Bytes => `write ${fromSuite(word)}`;

const tellListed = (word: Bytes): Bytes =>
  `something listed ${word}, which in a case file is made of links that find and grep -r pass over; start at ${fromSuite(word)}`;

const isThere = (path: Bytes): boolean => tolerate(['EACCES'], () => lstat(path)) !== undefined;

/** The paths in the case's own scripts that start with `..`. */
function wordsAbove(archive: Archive | undefined): Bytes[] {
  const scripts = archive?.sections.filter(({ name }) => /^(?:cmd|post|rnt\.profile)$/.test(name)) ?? [];
  // After a cd, the word may mean any other place.
  const words = scripts.flatMap(
    ({ content }) => content.replace(INERT_LINE, '').split(CD, 1)[0]?.replace(HERE, ' ').match(WORD_ABOVE) ?? [],
  );
  return [...new Set(words)];
}

/** The targets of the links in some trees, which a background job may still be changing. */
function linksIn(trees: Bytes[]): Bytes[] {
  const [dirs, targets]: [Bytes[], Bytes[]] = [[...trees], []];
  let seen = 0;
  for (const dir of dirs) {
    tolerate(['ENOENT', 'ENOTDIR', 'EACCES', 'EINVAL', 'ELOOP', 'ENAMETOOLONG'], () => {
      for (const entry of listEntries(dir)) {
        seen++;
        if (entry.isDirectory()) dirs.push(`${dir}/${entry.name}`);
        if (entry.isSymbolicLink()) targets.push(fs.readlinkSync(native(`${dir}/${entry.name}`), 'latin1'));
      }
    });
    if (seen >= SEARCHED) break;
  }
  return targets;
}
