import { basename } from 'node:path';
import type { Bytes } from '../../text/bytes';
import { escapeRegex } from '../../text/pattern';

const READING =
  /(?<![\w./-])(?:[ef]?grep|rg|sed|awk|cat|cp|head|tail|wc|cmp|diff|cut|sort|od|stat|\w+sum|shellcheck)[ \t][^|;&\n]*|(?<!<)<[^|;&\n<(]*/g;

/** What gives the names of files that it does not spell out. */
const LISTING = /^(?!.*RNT_TMP)[^#\n]*(?:\bfor +\w+ +in [^;\n]*\*|(?<![\w./-])(?:find|ls)[ \t]|\bls-files\b)/m;

/** What copies a tree from above the case. */
const COPYING = /^[^#\n]*(?<![\w./-])(?:cp +-\w*[aRr]\w*|rsync|tar)[ \t][^|;&\n]*\.\.(?:\/\.\.)*\/?\.?["' ]/m;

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
