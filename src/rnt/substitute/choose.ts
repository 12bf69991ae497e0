import { Mounts } from './mounts';
import { ProjectCopy } from './project-copy';
import type { Substitution, Wanted } from './substitution';

/** Mounts keep every path real. A copy works anywhere. */
export const substitute = (wanted: Wanted): Substitution => Mounts.try(wanted) ?? new ProjectCopy(wanted);
