import { type Context, Script, createContext } from 'node:vm';
import { Refusal, errorCode } from '../system/errors';
import { type Bytes, decode, encode } from './bytes';
import { cite } from './quote';

export type Syntax = 'glob' | 'regex';

const CLASSES: Record<string, string> = {
  alnum: 'A-Za-z0-9',
  alpha: 'A-Za-z',
  blank: ' \\t',
  cntrl: '\\0-\\x1f\\x7f',
  digit: '0-9',
  graph: '!-~',
  lower: 'a-z',
  print: ' -~',
  punct: '!-\\/:-@\\[-`{-~',
  space: '\\s',
  upper: 'A-Z',
  xdigit: '0-9A-Fa-f',
};

/** Compiles a pattern for a whole string of decoded text, or refuses it with the cause. */
export function compilePattern(syntax: Syntax, pattern: Bytes): RegExp {
  try {
    const source = syntax === 'glob' ? translateGlob(decode(pattern)) : expandClasses(decode(pattern));
    // Compiled bare first, so that "a)(b" cannot pair up with the anchoring group.
    return new RegExp(`^(?:${source})$`, flagsFor(source));
  } catch (error) {
    const cause = (error as Error).message.replace(/^Invalid regular expression: .*: /s, '');
    throw new Refusal(`bad ${syntax} ${cite(pattern)}: ${encode(cause.toLowerCase())}`);
  }
}

export const escapeRegex = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&');

export const escapeGlob = (text: string): string => text.replace(/[*?\\]/g, '\\$&');

let watchdog: { script: Script; context: Context } | undefined;

/** Runs `work`, or gives undefined once it has taken too long. Only a vm timeout interrupts a regex. */
export function withinTime<T>(milliseconds: number, work: () => T): { value: T } | undefined {
  watchdog ??= { script: new Script('work()'), context: createContext() };
  watchdog.context.work = work;
  try {
    return { value: watchdog.script.runInContext(watchdog.context, { timeout: milliseconds }) as T };
  } catch (error) {
    if (errorCode(error) === 'ERR_SCRIPT_EXECUTION_TIMEOUT') return undefined;
    throw error;
  }
}

/** Tests with V8's linear-time engine where that engine can run the pattern and reads the text alike. */
export function testWithoutBacktracking(pattern: RegExp, text: string): boolean {
  if (/[\ud800-\udbff]|\\[pPu]\{/.test(text + pattern.source)) return pattern.test(text);
  process.getBuiltinModule('node:v8').setFlagsFromString('--enable-experimental-regexp-engine');
  try {
    // eslint-disable-next-line no-invalid-regexp -- the flag above adds "l"
    return new RegExp(pattern.source, 'sl').test(text);
  } catch {
    return pattern.test(text); // It has a back-reference, a look-around or a large count.
  }
}

/** Unicode mode reads an emoji as one character, but refuses habits such as "\-" that grep allows. */
function flagsFor(source: string): string {
  try {
    return new RegExp(source, 'su').flags;
  } catch {
    return new RegExp(source, 's').flags;
  }
}

/** Adds POSIX's classes and `\e` to JavaScript's dialect. */
function expandClasses(source: string): string {
  let inBrackets = false;
  return source.replace(/\\.|\[:(\w+):\]|[[\]]/gs, (token, name?: string) => {
    if (name === undefined) {
      if (token.length === 1) inBrackets = token === '[';
      return token === '\\e' ? '\\x1b' : token;
    }
    if (!inBrackets) throw new Error(`write [${token}], not ${token}`);
    if (!Object.hasOwn(CLASSES, name)) throw new Error(`unknown class ${token}`);
    return CLASSES[name] as string;
  });
}

/** Text that stands for itself, or one `*`, `?` or pair of brackets. */
export type GlobPart = { literal: string } | { wild: string };

export function splitGlob(glob: string): GlobPart[] {
  const parts: GlobPart[] = [];
  for (const [token, escaped, members] of glob.matchAll(/\\(.)|\*+|\[[!^]?(\]?(?:\[:\w+:\]|\\.|[^\]\\])*)\]|./gsu)) {
    if (!members && token.startsWith('[')) throw new Error('unclosed [; write \\[ for the character');
    if (token === '\\') throw new Error('it ends in a backslash');
    const last = parts.at(-1);
    if (escaped === undefined && /^[*?[]/.test(token)) parts.push({ wild: token.startsWith('*') ? '*' : token });
    else if (last && 'literal' in last) last.literal += escaped ?? token;
    else parts.push({ literal: escaped ?? token });
  }
  return parts;
}

/** Text that every match starts with. It is quick to find and to test, and may be shorter than it could be. */
export function leadOf(syntax: Syntax, pattern: Bytes): Bytes {
  if (syntax === 'glob') return /^[\w=:@,./ -]*/.exec(pattern)?.[0] ?? '';
  return pattern.includes('|') ? '' : (/^(?:[\w=:@,/ -](?![*?{]))*/.exec(pattern)?.[0] ?? '');
}

const translateGlob = (glob: string): string =>
  splitGlob(glob)
    .map((part) => ('literal' in part ? escapeRegex(part.literal) : translateWildcard(part.wild)))
    .join('');

function translateWildcard(wild: string): string {
  if (wild.length === 1) return wild === '*' ? '.*' : '.';
  const [, negated, members = ''] = /^\[([!^]?)(.*)\]$/s.exec(wild) ?? [];
  const set = members.replace(/\[:\w+:\]|\\?./gsu, (member) => {
    if (member.startsWith('[:')) return member;
    return member === '\\-' ? member : escapeRegex(member.replace(/^\\/, ''));
  });
  return expandClasses(`[${negated ? '^' : ''}${set}]`);
}
