import type { Bytes } from '../../text/bytes';
import { escapeGlob } from '../../text/pattern';
import { NAMED, hasNames } from './names';
import { PLACEHOLDER } from './paths';

// The expected lines that may match other text than their own.

export const PATTERNS_MS = 5000;

export const HAS_PLACEHOLDER = new RegExp(PLACEHOLDER.source);

/** Brackets that hold ranges, or one letter in both cases. Any others are text, as in `[INFO] *`, and as in cram. */
export const GLOB_SET = new RegExp(
  `\\[[!^]?(?:[_.]*(?:(?:[a-z]-[a-z]|[A-Z]-[A-Z]|\\d-\\d|\\[:[a-z]+:\\])[_.]*)+-?|${[...'abcdefghijklmnopqrstuvwxyz']
    .map((letter) => `${letter}${letter.toUpperCase()}|${letter.toUpperCase()}${letter}`)
    .join('|')})\\]`,
  'g',
);

/** As in bash: `+([0-9])` is one or more digits and nothing else, and `*( )` any number of blanks. */
export const GLOB_RUN = /(?<!\\)[+*]\(( |\[!?(?:\w-\w| )+\])\)/g;

export const hasPatterns = (text: Bytes): boolean =>
  /(?: \((?:re|glob|(?:cr)?lf-eol)\)|^\.\.\. \(lines\)|^[{}] \((?:unordered|in order)\))(?:\r?\n|(?![^]))/m.test(text);

/** Whether some line may match other text than its own. */
export const isVolatile = (text: Bytes): boolean => hasPatterns(text) || HAS_PLACEHOLDER.test(text) || hasNames(text);

/** Whether some line asks how an actual one ends. */
export const asksForEndings = (text: Bytes): boolean =>
  / \((?:cr)?lf-eol\)$/m.test(text) || (text.includes('\\r') && /^(?=.* \(re\)$).*\\r/m.test(text));

/** The line that stands for any number of lines. */
export const isGap = (line: Bytes): boolean => line === '... (lines)\n' || line === '... (lines)';

export const withoutNewline = (line: Bytes): Bytes => (line.endsWith('\n') ? line.slice(0, -1) : line);

/** The part of a glob that matches just this text. */
export const asGlobText = (text: Bytes): Bytes =>
  escapeGlob(text)
    .replace(GLOB_SET, '\\$&')
    .replace(GLOB_RUN, '\\$&')
    .replace(NAMED, (name) => `?${name.slice(1)}`);

/** A glob for just this line. */
export const asGlob = (line: Bytes): Bytes => asGlobText(line).replace(/\r?\n$|$/, ' (glob)$&');
