import type { Bytes } from '../../text/bytes';

/** A way to say what NAME.actual should hold, in a file NAME.ENDING. */
export interface Kind {
  ending: string;
  /** `whole` files hold all of the output, so an update can write them. `some` lines must be found in it, and `none` must not. */
  holds: 'whole' | 'some' | 'none';
  isOrdered?: boolean;
  /** What a person may type for the ending. */
  misspelt: RegExp;
}

/** What an output with no file is compared with. */
export const EXPECTED: Kind = {
  ending: 'expected',
  holds: 'whole',
  isOrdered: true,
  misspelt: /^(?:exp|excep)[a-z]*$/,
};
export const UNORDERED: Kind = { ending: 'unordered', holds: 'whole', misspelt: /^unord[a-z]*$/ };
export const CONTAINS: Kind = { ending: 'contains', holds: 'some', misspelt: /^contain[a-z]*$/ };
export const LACKS: Kind = { ending: 'lacks', holds: 'none', misspelt: /^lac[a-z]*$/ };

export const KINDS: readonly Kind[] = [EXPECTED, UNORDERED, CONTAINS, LACKS];

export const ENDINGS = KINDS.map(({ ending }) => ending);

/** For a regular expression. */
export const ANY_KIND = `(?:${ENDINGS.join('|')})`;

const EXPECTATION = new RegExp(`^[^.].*\\.${ANY_KIND}$`, 's');

export const isExpectation = (entry: Bytes): boolean => EXPECTATION.test(entry);

/** Like the shell's `*.actual`, which leaves dotfiles out. */
export const isActual = (entry: Bytes): boolean => entry.endsWith('.actual') && !entry.startsWith('.');

export const kindOf = (entry: Bytes): Kind | undefined => KINDS.find(({ ending }) => entry.endsWith(`.${ending}`));

/** The NAME of NAME.actual or NAME.expected. */
export const outputOf = (entry: Bytes): Bytes => entry.slice(0, entry.lastIndexOf('.'));

/** A search takes a line or a regular expression for any part of an actual line. */
export const isSearch = (kind?: Kind): boolean => kind !== undefined && kind.holds !== 'whole';

export const forbids = (kind?: Kind): boolean => kind?.holds === 'none';

/** The kinds in which a case says something of this output. */
export const kindsFor = (entries: readonly Bytes[], name: Bytes): Kind[] =>
  KINDS.filter(({ ending }) => entries.includes(`${name}.${ending}`));

export const expects = (entries: readonly Bytes[], name: Bytes): boolean => kindsFor(entries, name).length > 0;
