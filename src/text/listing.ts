import { type Bytes, isText } from './bytes';
import { visible } from './quote';

// How a file's text, or a call's input, stands under a line of a listing.

/** Anything longer is shown by its size and digest. */
export const MAX_SHOWN = 16 * 1024;

export const isShowable = (text: Bytes | undefined): text is Bytes =>
  text !== undefined && !text.includes('\0') && isText(text);

export const showLines = (sign: string, lines: readonly Bytes[], show = (text: Bytes) => visible(text, '\t')): Bytes =>
  lines
    .map((line) =>
      line.endsWith('\n') ? `  ${sign}${show(line.slice(0, -1))}\n` : `  ${sign}${show(line)}\n  \\ no newline\n`,
    )
    .join('');

export function digestOf(chunks: Iterable<Bytes>): string {
  const hash = process.getBuiltinModule('node:crypto').createHash('sha256');
  for (const chunk of chunks) hash.update(chunk, 'latin1');
  return hash.digest('hex').slice(0, 16);
}
