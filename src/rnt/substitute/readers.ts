import { basename } from 'node:path';
import type { Bytes } from '../../text/bytes';
import { escapeRegex } from '../../text/pattern';

const READING =
  /(?<![\w./-])(?:[ef]?grep|rg|sed|awk|cat|cp|head|tail|wc|cmp|diff|cut|sort|od|stat|\w+sum|shellcheck)[ \t][^|;&\n]*|(?<!<)<[^|;&\n<(]*/g;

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
    return (code.match(READING) ?? []).some(
      (command) =>
        named.test(command) ||
        byVariable.test(command) ||
        (!command.includes('RNT_TMP') && /^(?:rg |\w*grep .*-[a-zA-Z]*[rR])|[/ ]\*(?:\.\w*sh)?(?:\s|$)/.test(command)),
    );
  };
}
