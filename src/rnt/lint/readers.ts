import { basename } from 'node:path';
import { tolerate } from '../../system/errors';
import { isFile, readStart, realPath } from '../../system/files';
import { type Bytes, isText } from '../../text/bytes';
import { escapeRegex } from '../../text/pattern';

const READING =
  /(?<![\w./-])(?:[ef]?grep|rg|sed|awk|cat|cp|head|tail|wc|cmp|diff|cut|sort|od|stat|\w+sum|shellcheck)[ \t][^|;&\n]*|(?<!<)<[^|;&\n<(]*/g;

/** What gives the names of files that it does not spell out. */
const LISTING = /^(?!.*RNT_TMP)[^#\n]*(?:\bfor +\w+ +in [^;\n]*\*|(?<![\w./-])(?:find|ls)[ \t]|\bls-files\b)/m;

/** What copies a tree from above the case. */
const COPYING = /^[^#\n]*(?<![\w./-])(?:cp +-\w*[aRr]\w*|rsync|tar)[ \t][^|;&\n]*\.\.(?:\/\.\.)*\/?\.?["' ]/m;

const MOST_READ = 256 * 1024;

/** A real git takes a stand-in for a script that was changed. */
export const asksGit = (code: Bytes): boolean =>
  /^[^#\n]*\bgit\b.* (?:status|diff|describe|ls-files|stash|grep)\b/m.test(code) && !/\bfake\b.* git\b/.test(code);

/** Whether a script reads its own text, as for a usage message or a payload. */
export const readsItself = (source: Bytes): boolean =>
  (source.match(READING) ?? []).some((command) =>
    /\$\{?(?:0|BASH_SOURCE|self|SELF|me\b|script\b|SCRIPT\b)/.test(command),
  );

/** Gives a function that tells whether a case's code seems to read one of these scripts as text, and so meets its stand-in. */
export function readingOf(scripts: readonly Bytes[]): (code: Bytes) => boolean {
  const names = [...new Set(scripts.map((path) => escapeRegex(basename(path))))].join('|') || '(?!)';
  const named = new RegExp(`(?<![\\w.-])(?:${names})(?![\\w.-])`);
  return (code) => {
    const variables = [...code.matchAll(/\b(\w+)=(\S+)/g)].flatMap(([, name, value = '']) =>
      named.test(value) ? name : [],
    );
    const byVariable = new RegExp(`\\$\\{?(?:${variables.join('|') || '(?!)'})\\b`);
    const lists = LISTING.test(code);
    if (COPYING.test(code) || (lists && /\bxargs |-exec(?:dir)? /.test(code) && code.search(READING) >= 0)) return true;
    return (code.match(READING) ?? []).some(
      (command) =>
        (lists && /\$(?!\{?RNT_)/.test(command)) ||
        named.test(command) ||
        byVariable.test(command) ||
        (!command.includes('RNT_TMP') && /^(?:rg |\w*grep .*-[a-zA-Z]*[rR])|[/ ]\*(?:\.\w*sh)?(?:\s|$)/.test(command)),
    );
  };
}

/** Gives a function for the texts of the helpers that some code names, such as a lint script or a Makefile. They are sought in `dirs`. */
export function helpersIn(dirs: readonly Bytes[], scripts: readonly Bytes[]): (code: Bytes) => Bytes[] {
  const known = new Map<Bytes, Bytes[]>();
  const textsAt = (word: Bytes): Bytes[] =>
    dirs.flatMap((dir) => {
      const path = tolerate(['EACCES', 'ENAMETOOLONG'], () => isFile(`${dir}/${word}`) && realPath(`${dir}/${word}`));
      const text = path && !scripts.includes(path) && tolerate(['EACCES'], () => readStart(path, MOST_READ));
      return text && isText(text) ? text : [];
    });
  return (code) =>
    [...new Set(code.match(/[\w.-]+(?:\/[\w.-]+)*/g))]
      .map((word) => (word === 'make' ? 'Makefile' : word.replace(/^(?:[A-Z_]+\/)?(?:\.\.?\/)*/, '')))
      .flatMap((word) => known.get(word) ?? (known.set(word, textsAt(word)).get(word) as Bytes[]));
}
