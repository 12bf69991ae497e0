import { Refusal } from '../system/errors';
import type { Bytes } from '../text/bytes';
import { cite } from '../text/quote';
import { type Selector, isPlain } from './rule';

// Where a backend lives below `.CMD`. Plain rules are where the original `fake` puts them.

export const DEFAULT_CHUNK_SIZE = 119;
const PATTERNS = '.patterns';
/** Marks a backend whose rule has been defined again in another place. Earlier releases put a file of this name beside it. */
export const REPLACED = '.replaced';

/** In a tree of its own, since the original's tests list every file among the backends. */
export const replacedMark = (home: Bytes, place: string): Bytes => `${home}/${REPLACED}/${place}/mark`;

const ALPHABET = '0123456789ABCDEFGHIJKLMNOPQRSTUV';
const NAME_MAX = 255;
/** PATH_MAX, less room for the longest file name in a backend. */
const PLACE_MAX = (process.platform === 'linux' ? 4096 : 1024) - 64;
const PLACE = /^(?:\.patterns\/(literal|glob|regex)(-contains)?\/)?(\d+)([-+])((?:\/[0-9A-V=-]+)*|\/_[0-9a-f]+)$/;

/** No command has such a name. */
const PATH_MARK = 'fake-rnt.%2F';

/** Whether a command is a path, which only an isolated case can fake. */
export const isAbsolute = (command: Bytes): boolean => command.startsWith('/');

/** The name of a command's frontend in the bindir. */
export const entryOf = (command: Bytes): Bytes =>
  isAbsolute(command) ? PATH_MARK + command.slice(1).replaceAll('%', '%25').replaceAll('/', '%2F') : command;

export const commandOf = (entry: Bytes): Bytes =>
  entry.startsWith(PATH_MARK)
    ? `/${entry.slice(PATH_MARK.length).replaceAll('%2F', '/').replaceAll('%25', '%')}`
    : entry;

export const frontendOf = (bindir: Bytes, command: Bytes): Bytes => `${bindir}/${entryOf(command)}`;

export const homeOf = (bindir: Bytes, command: Bytes): Bytes => `${bindir}/.${entryOf(command)}`;

export function checkCommand(command: Bytes): void {
  const refuse = (wanted: string): never => {
    throw new Refusal(`CMD wants ${wanted}, got ${cite(command)}`);
  };
  if (isAbsolute(command)) {
    if (/\/\.{0,2}(?:\/|$)|\0/.test(command)) refuse('a path with no ".", ".." or empty part');
  } else if (/^\.{0,2}$|[/\0]/.test(command)) {
    refuse('the name of a command, with no slash');
  }
  if (entryOf(command).length >= NAME_MAX) refuse(`a name shorter than ${NAME_MAX} bytes`);
  if (/^\.?fake-rnt\./.test(command)) refuse('a name other than fake-rnt.*, which the call log uses');
}

export const groupOf = ({ extent, args }: Selector): string => `${args.length}${extent === 'exact' ? '-' : '+'}`;

export function placeOf(home: Bytes, selector: Selector, chunkSize: number): string {
  const family = `${PATTERNS}/${selector.syntax}${selector.extent === 'contains' ? '-contains' : ''}/`;
  const group = (isPlain(selector) ? '' : family) + groupOf(selector);
  if (selector.args.join().length < PLACE_MAX) {
    const chunks = new RegExp(`.{1,${Math.min(chunkSize, NAME_MAX)}}`, 'g');
    const place = group + selector.args.map(toBase32).join('-').replace(chunks, '/$&');
    if (home.length + place.length < PLACE_MAX) return place;
  }
  return `${group}/_${digest(selector.args)}`;
}

export const digest = (args: readonly Bytes[]): string =>
  process.getBuiltinModule('node:crypto').createHash('sha256').update(args.join('\0'), 'latin1').digest('hex');

/** What a place says of its rule's kind and number of arguments. */
export function parsePlace(place: string): (Omit<Selector, 'args'> & { count: number; key: string }) | undefined {
  const [found, syntax = 'literal', contains, count, sign, key = ''] = PLACE.exec(place) ?? [];
  if (!found) return undefined;
  const extent = contains ? 'contains' : sign === '+' ? 'prefix' : 'exact';
  return { syntax: syntax as Selector['syntax'], extent, count: Number(count), key: key.replaceAll('/', '') };
}

/** The whole selector, unless the arguments were too long for a path. */
export function selectorAt(place: string): Selector | undefined {
  const parsed = parsePlace(place);
  if (!parsed || parsed.key.startsWith('_')) return undefined;
  const args = parsed.count === 0 ? [] : parsed.key.split('-').map(fromBase32);
  if (args.length !== parsed.count || args.map(toBase32).join('-') !== parsed.key) return undefined;
  return { syntax: parsed.syntax, extent: parsed.extent, args };
}

/** Padded base32hex, RFC 4648. */
function toBase32(bytes: Bytes): string {
  const digits = regroup(
    [...bytes].map((byte) => byte.charCodeAt(0)),
    8,
    5,
    Math.ceil,
  );
  return digits
    .map((digit) => ALPHABET[digit])
    .join('')
    .padEnd(Math.ceil(digits.length / 8) * 8, '=');
}

function fromBase32(text: string): Bytes {
  const digits = [...text.replaceAll('=', '')].map((digit) => ALPHABET.indexOf(digit));
  return String.fromCharCode(...regroup(digits, 5, 8, Math.floor));
}

function regroup(values: number[], from: number, to: number, round: (length: number) => number): number[] {
  const groups: number[] = [];
  let held = 0;
  let bits = 0;
  for (const value of [...values, 0]) {
    held = ((held << from) | value) & 0xffff;
    for (bits += from; bits >= to; bits -= to) groups.push((held >> (bits - to)) & ((1 << to) - 1));
  }
  return groups.slice(0, round((values.length * from) / to));
}
