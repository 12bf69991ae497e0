import type { Bytes } from '../../text/bytes';

// The keys that have names, and what an xterm sends for each.

const CSI = '\x1b[';

const FUNCTION_KEYS = [
  ...[...'PQRS'].map((end) => `\x1bO${end}`),
  ...[15, 17, 18, 19, 20, 21, 23, 24].map((code) => `${CSI}${code}~`),
];

/** Of two names for one key, the first is written. */
const KEYS = new Map<string, Bytes>([
  ...Object.entries({
    Enter: '\r',
    Tab: '\t',
    Esc: '\x1b',
    Space: ' ',
    Backspace: '\x7f',
    'Shift-Tab': `${CSI}Z`,
    Up: `${CSI}A`,
    Down: `${CSI}B`,
    Right: `${CSI}C`,
    Left: `${CSI}D`,
    Home: `${CSI}H`,
    End: `${CSI}F`,
    Insert: `${CSI}2~`,
    Delete: `${CSI}3~`,
    PageUp: `${CSI}5~`,
    PageDown: `${CSI}6~`,
  }),
  ...FUNCTION_KEYS.map((code, index) => [`F${index + 1}`, code] as const),
  ...[...'ABCDEFGHIJKLMNOPQRSTUVWXYZ\\]'].map(
    (letter) => [`Ctrl-${letter}`, String.fromCharCode(letter.charCodeAt(0) - 64)] as const,
  ),
]);

export const KEY_NAMES =
  '<Enter> <Tab> <Esc> <Space> <Backspace> <Up> <Down> <Left> <Right> <Home> <End> <PageUp> <PageDown> <Insert> <Delete> <Shift-Tab>, <F1> to <F12> and <Ctrl-A> to <Ctrl-Z>';

/** In any letter case. */
export const keyNamed = (name: string): string | undefined =>
  [...KEYS.keys()].find((key) => key.toLowerCase() === name.toLowerCase());

/** A full-screen program asks for other codes of the cursor keys. */
export function codeOf(key: string, isApplication: boolean): Bytes {
  const code = KEYS.get(key) as Bytes;
  return isApplication ? code.replace(/^\x1b\[(?=[A-DHF]$)/, '\x1bO') : code;
}

export function keyFor(code: Bytes): string | undefined {
  const usual = code.replace(/^\x1bO(?=[A-DHF]$)/, CSI).replace(/^\n$/, '\r');
  return [...KEYS].find(([, each]) => each === usual)?.[0];
}

/** These act on a script that is not reading. */
export const isSignal = (key: string | undefined): boolean => /^Ctrl-[CZ\\]$/.test(key ?? '');
