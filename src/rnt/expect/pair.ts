import { readWhole } from '../../system/files';
import { type Bytes, byteOrder } from '../../text/bytes';
import { withoutCarriageReturns } from './equal';
import type { Reading } from './matcher';
import { HAS_PLACEHOLDER } from './patterns';

/** The ways to say what NAME.actual should hold. Each is the ending of a file's name. */
export const KINDS = ['expected', 'unordered', 'contains', 'lacks'] as const;

/** For a regular expression. */
export const ANY_KIND = `(?:${KINDS.join('|')})`;

const EXPECTATION = new RegExp(`^[^.].*\\.${ANY_KIND}$`, 's');

export type Kind = (typeof KINDS)[number];

/** One side of a pair. A missing one has no `file`. */
export interface Side {
  file?: Bytes;
  label: Bytes;
  /** Set in a case file: that file as reports show it, and for a section that it has, the line of the marker. */
  origin?: { path: Bytes; line?: number };
}

export interface Pair extends Reading {
  name: Bytes;
  kind: Kind;
  expected: Side;
  actual: Side;
  /** For `.contains` and `.lacks`: more lines that hold of the output, and that it does not spell out. */
  implied?: Bytes;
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

/** Like the shell's `*.actual`, which leaves dotfiles out. */
export const isActual = (entry: Bytes): boolean => /^[^.].*\.actual$/s.test(entry);

export const isExpectation = (entry: Bytes): boolean => EXPECTATION.test(entry);

/** Whether a case says anything of this output. */
export const expects = (entries: readonly Bytes[], name: Bytes): boolean =>
  KINDS.some((kind) => entries.includes(`${name}.${kind}`));

/** Whether `--update` may write it. The others hold what their author chose to check. */
export const isBlessable = ({ kind }: Pair): boolean => kind === 'expected' || kind === 'unordered';

/** An output that has no expectation of any kind is expected to be empty. */
export function findPairs(entries: readonly Bytes[], sideOf: (entry: Bytes) => Side): Pair[] {
  const stems = entries
    .filter((entry) => isActual(entry) || isExpectation(entry))
    .map((entry) => entry.slice(0, entry.lastIndexOf('.')));
  const all = new Set(entries);
  const side = (entry: Bytes): Side => {
    const { file, label, origin } = sideOf(entry);
    return all.has(entry) ? { file, label, origin } : origin ? { label, origin } : { label: '/dev/null' };
  };
  return [...new Set(stems)].sort(byteOrder).flatMap((name) => {
    const given = KINDS.filter((kind) => all.has(`${name}.${kind}`));
    const kinds: readonly Kind[] = given.length > 0 ? given : ['expected'];
    return kinds.map((kind) => ({
      name,
      kind,
      isCalls: name === 'calls',
      expected: side(`${name}.${kind}`),
      actual: side(`${name}.actual`),
    }));
  });
}

/** Gives a function that spells the paths in an actual line as the expected text does. */
export function spellingOf({ paths, isCalls, showsPlaceholders }: Pair, wanted: Bytes): (line: Bytes) => Bytes {
  const isWanted = paths && (HAS_PLACEHOLDER.test(wanted) || (showsPlaceholders && paths().spans(wanted).length === 0));
  return (line) => (isWanted && line.includes('/') ? paths().abstract(line, isCalls) : line);
}

export const textOf = ({ file }: Side): Bytes => withoutCarriageReturns(file ? readWhole(file) : '');
