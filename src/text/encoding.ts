import type { Bytes } from './bytes';

export const BOM = '\xef\xbb\xbf';

export const withoutBom = (text: Bytes): Bytes => (text.startsWith(BOM) ? text.slice(BOM.length) : text);

/** Names the mark or encoding that makes a file differ from the text that an editor shows. */
export function encodingFault(start: Bytes): string | undefined {
  if (/^(?:\xff\xfe\0\0|\0\0\xfe\xff)/.test(start)) return 'is saved as UTF-32';
  if (/^(?:\xff\xfe|\xfe\xff|(?:[^\0]\0){2}|(?:\0[^\0]){2})/.test(start)) return 'is saved as UTF-16';
  if (start.startsWith(BOM)) return 'starts with a byte-order mark (BOM)';
  return undefined;
}

/** How much of a script `scriptFault` needs. */
export const SCRIPT_START = 4096;

/** As `encodingFault`, and also the line endings that a shell takes for part of a word. */
export function scriptFault(start: Bytes): string | undefined {
  const fault = encodingFault(start);
  // A compiled program has no lines. Between the first line and the last, a CR may be data: an HTTP response.
  if (fault || start.includes('\0')) return fault;
  if (/^[^\n]*\r\n/.test(start) || (start.length < SCRIPT_START && start.endsWith('\r\n')))
    return 'has CRLF line endings';
  if (/^[^\n]*\r[^\n]*$/.test(start)) return 'has CR line endings';
  return undefined;
}
