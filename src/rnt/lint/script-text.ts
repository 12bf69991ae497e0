import { basename } from 'node:path';
import type { Bytes } from '../../text/bytes';
import { escapeRegex } from '../../text/pattern';
import { visible } from '../../text/quote';
import { type CaseDescription, type Finding, type Script, textsOf } from '../suite/case';

// A search of a script's text only guesses. It may add a note, a warning or a refusal, and never makes a case pass.

export const withoutComments = (code: Bytes): Bytes => code.replace(/(?:^|[ \t])#.*/gm, '');

/** A file that is named among these words is used, whatever its name is like. */
export const wordsOf = (code: Bytes): Set<Bytes> => new Set(withoutComments(code).match(/[\w\x80-\xff.~-]+/g));

/**
 * Most shells can give `post` either its own `$0` or the profile's functions. A wrong choice shows in what it prints:
 * another name, or a command that is not found.
 */
export function needsOwnName(post: Bytes, profiles: readonly Bytes[]): boolean {
  const code = withoutComments(post);
  // In single quotes it is awk's.
  const unquoted = code.replace(/("[^"]*")|'[^']*'/g, '$1').replace(/dirname (?:-- )?"?\$\{?0|\$\{0%\//g, '');
  const mayDefine = (profile: Bytes): boolean =>
    /(?:^|[;&|])[ \t]*(?:\.|source|eval)[ \t]/m.test(profile) ||
    [...profile.matchAll(/(\w+)[ \t]*\(\)|\bfunction +(\w+)/g)].some(([, one, other]) =>
      new RegExp(`\\b${one ?? other}\\b`).test(code),
    );
  return /\$\{?0/.test(unquoted) && !profiles.map(withoutComments).some(mayDefine);
}

/** What a `post` may rely on in vain. */
export const doubtsAboutPost = (profiles: readonly (Script | undefined)[]): Finding[] =>
  profiles.flatMap((profile): Finding[] => {
    if (!profile || !/\btrap\b.*\brm\b.* (?:EXIT|0)\b/.test(withoutComments(profile.text))) return [];
    const text = `${visible(profile.label)} removes files when cmd ends, so post will not find them; leave that to rnt.teardown, or make them in $RNT_TMP with no trap`;
    return [{ level: 'warning', text }];
  });

/** For a case file in the copy of a suite that cannot be written, which has only `reach` directories above it. */
export function beyondCopy({ scripts, isFile }: CaseDescription, reach: number | undefined): Finding[] {
  if (reach === undefined || !isFile) return [];
  const beyond = new RegExp(`(?<!RNT_SUITE\\}?"?/(?:\\.\\./)*)(?:\\.\\./){${reach + 1}}\\.\\.`);
  const text = `the suite cannot be written, and its copy does not reach as far as ${'../'.repeat(reach + 1)}..; start that path at $RNT_SUITE`;
  return textsOf(scripts).some((code) => beyond.test(withoutComments(code))) ? [{ level: 'warning', text }] : [];
}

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

/** Whether some code seems to start a script of this name, where it might also read or source it. */
export function seemsToStart(code: Bytes, name: Bytes): boolean {
  const commands = withoutComments(code)
    .replace(READING, '')
    .replace(/(?:^|[\s;&|(])(?:\.|source|\w*sh|fake|test|\[+) [^;&|\n]*/g, '');
  return new RegExp(`${name.includes('.') ? '(?<![\\w.-])' : '/'}${escapeRegex(name)}(?![\\w./-])`).test(commands);
}
