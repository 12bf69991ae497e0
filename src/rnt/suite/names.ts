import type { Bytes } from '../../text/bytes';
import { isExpectation } from '../expect/kinds';

// The names that mean something to rnt.

export const HOOKS = ['rnt.before', 'rnt.setup', 'rnt.teardown', 'rnt.after'] as const;

const OWN_IN_EITHER = ['rnt.options', 'rnt.profile', 'rnt.root'];

export const OWN_IN_CASE_ALONE = ['rnt.dialogue', 'rnt.table'];

export const OWN_IN_SUITE = [...OWN_IN_EITHER, ...HOOKS];

/** The outputs that rnt itself writes. */
export const OUTPUTS = ['out', 'err', 'exit', 'post', 'calls', 'files'];

/** Whether rnt reads a file of this name in a case. */
export const isMeaningful = (name: Bytes): boolean =>
  ['cmd', 'post', 'README', 'faults.allowed', ...OWN_IN_EITHER, ...OWN_IN_CASE_ALONE].includes(name) ||
  isExpectation(name);
