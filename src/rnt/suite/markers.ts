import type { Bytes } from '../../text/bytes';
import { ANY_KIND } from '../expect/kinds';

// The line "-- NAME --" that starts a section, and the lines that nearly are one.

/** Words in parentheses after the name say how the section's text is written. */
export const MARKER = /^--[ \t]+(\S.*?)((?: \((?:escaped|no-eol|base64)\))*)[ \t]+--[ \t\r]*\n?$/;

export const isMarker = (line: Bytes): boolean => line.startsWith('--') && MARKER.test(line);

const DOTTED = `rnt\\.\\w+(?:/[^ \\t]*?)?|faults\\.allowed|\\w[\\w.-]*?\\.${ANY_KIND}`;
const NAME = `cmd|post|${DOTTED}`;
const ENCODINGS = '(?: ?\\([\\w-]+\\))*';

/** Each gives the name. The first two are tried on the line without its blanks. */
const SQUEEZED = [
  new RegExp(`^-+(${DOTTED})${ENCODINGS}-+$`, 'i'),
  new RegExp(`^-{1,3}(cmd|post)${ENCODINGS}-{1,3}$`, 'i'),
];
const AS_TYPED = [
  // Something follows it, or a line break before it is lost.
  new RegExp(`^(?:[ \\t]*(?=.*--[ \\t]*#))?-- (${NAME})${ENCODINGS} --.`),
  new RegExp(`[^\\s\\\\'"#-]-- (${NAME})${ENCODINGS} --$`),
  new RegExp(`^-- (${DOTTED})${ENCODINGS}$`),
];

/** The name of the section that a line was probably meant to start. */
export function nearMarker(line: Bytes): Bytes | undefined {
  if (line.length > 1000 || !/-|\xe2\x80[\x93\x94]/.test(line) || isMarker(line)) return undefined;
  // Word processors put in dashes and spaces of their own.
  const text = line
    .replace(/\xe2\x80[\x93\x94]/g, '--')
    .replaceAll('\xc2\xa0', ' ')
    .replace(/[ \t\r\n]+$/, '');
  if (/ \((?:glob|re)\)$/.test(text) || /^---[ \t]*(?:cmd|post)[ \t]*---$/i.test(text)) return undefined;
  const squeezed = text.replace(/[ \t]/g, '');
  const found = [...SQUEEZED.map((form) => form.exec(squeezed)), ...AS_TYPED.map((form) => form.exec(text))];
  return found.find(Boolean)?.[1];
}

/** Whether a section cannot hold this line as it is. */
export const isMisread = (line: Bytes): boolean => isMarker(line) || nearMarker(line) !== undefined;
