import { readWhole } from '../../system/files';
import { type Bytes, byteOrder } from '../../text/bytes';
import { withoutCarriageReturns } from './equal';
import type { Reading } from './matcher';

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
  /** For a section of a case file: that file as reports show it, and the line of the section's marker. */
  origin?: { path: Bytes; line: number };
}

export interface Pair extends Reading {
  name: Bytes;
  kind: Kind;
  expected: Side;
  actual: Side;
  /** For `.contains` and `.lacks`: more lines that hold of the output, and that it does not spell out. */
  implied?: Bytes;
}

export interface Comparison {
  diff: Bytes;
  /** Causes that the diff does not show. */
  notes: Bytes[];
  /** What the user might do. The original entry points leave this out. */
  advice: Bytes[];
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
  const side = (entry: Bytes): Side => (all.has(entry) ? sideOf(entry) : { label: '/dev/null' });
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

export const textOf = ({ file }: Side): Bytes => withoutCarriageReturns(file ? readWhole(file) : '');
