import type { Bytes } from '../../text/bytes';
import type { Content } from './content';
import type { Kind } from './kinds';
import type { Reading } from './matcher';
import { namingBy } from './names';
import { HAS_PLACEHOLDER } from './patterns';

/** One side of a pair. */
export interface Side extends Content {
  label: Bytes;
  /** Set in a case file: that file as reports show it, and for a section that it has, the line of the marker. */
  origin?: { path: Bytes; line?: number };
}

export interface Pair extends Reading {
  name: Bytes;
  kind: Kind;
  expected: Side;
  actual: Side;
  /** For a search: more lines that hold of the output, and that it does not spell out. */
  implied?: Bytes;
  /** Whether rnt has listed the output. No blank line is part of that. */
  isListing?: boolean;
  /** The same listing in another order that is as good. */
  otherOrder?: Bytes;
  /** Set if a difference need not be shown when it is long. */
  isBrief?: boolean;
  /** Whether a report shows the output's paths as placeholders. The original entry points do only if the expected file has some. */
  showsPlaceholders?: boolean;
}

export interface Comparison {
  diff: Bytes;
  /** Causes that the diff does not show. */
  notes: Bytes[];
  /** What the user might do. The original entry points leave this out. */
  advice: Bytes[];
  /** Whether the expected file has one that can match nothing. */
  hasBadPattern?: boolean;
}

export const MAX_FILE = 400 * 1024 * 1024;

/** Gives a function that spells the paths in an actual line as the expected text does. */
export function spellingOf({ paths, isCalls, showsPlaceholders, names }: Pair, wanted: Bytes): (line: Bytes) => Bytes {
  const isWanted = paths && (HAS_PLACEHOLDER.test(wanted) || (showsPlaceholders && paths().spans(wanted).length === 0));
  const withNames = namingBy(names);
  return (line) => withNames(isWanted && line.includes('/') ? paths().abstract(line, isCalls) : line);
}
