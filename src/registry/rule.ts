import type { Bytes } from '../text/bytes';
import type { Syntax } from '../text/pattern';
import { showCommand } from '../text/quote';

/** Which calls a rule answers. Defining the same selector again replaces the rule. */
export interface Selector {
  syntax: 'literal' | Syntax;
  /** Whether `args` are all of a call's arguments, its first ones, or any of them. */
  extent: 'exact' | 'prefix' | 'contains';
  args: readonly Bytes[];
}

export interface Rule extends Selector {
  /** The backend's directory, below `.CMD`. */
  place: string;
}

/** Whether the original `fake` has such rules. They are found by their arguments, however many there are. */
export const isPlain = ({ syntax, extent }: Omit<Selector, 'args'>): boolean =>
  syntax === 'literal' && extent !== 'contains';

export const identity = ({ syntax, extent, args }: Selector): Bytes => [syntax, extent, ...args].join('\0');

/** What follows a rule's arguments wherever it is shown. */
export function suffix({ syntax, extent }: Selector): string {
  const marks = [extent === 'contains' && extent, syntax !== 'literal' && syntax].filter(Boolean);
  return (extent === 'prefix' ? ' [...]' : '') + (marks.length > 0 ? ` (${marks.join(', ')})` : '');
}

export const showRule = (command: Bytes, selector: Selector): Bytes =>
  showCommand(command, selector.args) + suffix(selector);
