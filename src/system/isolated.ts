import { dirname } from 'node:path';
import type { Bytes } from '../text/bytes';
import { exists } from './files';

// What `rnt --isolate` keeps for itself in a case's system. No script cleans /dev, and no variable can pretend to be this.
// The sh fragments know these paths too.

export const OWN_DIRECTORY = '/dev/.rnt';

/** Holds the system's bin directories as the machine has them, whatever stands over them in the case. */
export const PRISTINE = `${OWN_DIRECTORY}/real`;

export const BIN_DIRECTORIES = ['/usr/local/sbin', '/usr/local/bin', '/usr/sbin', '/usr/bin', '/sbin', '/bin'];

/** Whether a file is one that `--sandbox` has put in the place of a program. Each sources a file of ours. */
export const isGuard = (text: Bytes): boolean => text.includes(`\n. ${OWN_DIRECTORY}/`);

export const isIsolated = (): boolean => exists(OWN_DIRECTORY);

/** Where a case finds the machine's own copy of a program, given by its real path. */
export const pristineOf = (real: Bytes, directories: readonly Bytes[] = BIN_DIRECTORIES): Bytes =>
  directories.includes(dirname(real)) ? PRISTINE + real : real;
