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

function expandClasses(source: string): string {
  let inBrackets = false;
  return source.replace(/\\.|\[:(\w+):\]|[[\]]/gs, (token, name?: string) => {
    if (name === undefined) {
      if (token.length === 1) inBrackets = token === '[';
      return token;
    }
    if (!inBrackets) throw new Error(`write [${token}], not ${token}`);
    if (!Object.hasOwn(CLASSES, name)) throw new Error(`unknown class ${token}`);
    return CLASSES[name] as string;
  });
}

function translateGlob(glob: string): string {
  const tokens = /\\(.)|\*+|\[([!^]?)(\]?(?:\[:\w+:\]|\\.|[^\]\\])*)\]|./gsu;
  return glob.replace(tokens, (token, escaped?: string, negated?: string, members?: string) => {
    if (escaped !== undefined) return escapeRegex(escaped);
    if (members) {
      const set = members.replace(/\[:\w+:\]|\\?./gsu, (member) => {
        if (member.startsWith('[:')) return member;
        return member === '\\-' ? member : escapeRegex(member.replace(/^\\/, ''));
      });
      return expandClasses(`[${negated ? '^' : ''}${set}]`);
    }
    if (token.startsWith('[')) throw new Error('unclosed [; write \\[ for the character');
    if (token === '\\') throw new Error('it ends in a backslash');
    if (token.startsWith('*')) return '.*';
    return token === '?' ? '.' : escapeRegex(token);
  });
}
