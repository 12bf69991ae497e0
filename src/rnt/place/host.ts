import type { Process } from '../../platform/processes';
import type { Bytes } from '../../text/bytes';
import type { Area } from '../expect/effects/baseline';
import type { Place } from '../suite/find';
import type { Settings } from '../suite/settings';
import type { Sandbox } from './sandbox/sandbox';
import type { Worker } from './worker';

/** How a script has ended. */
export type Ending =
  | { kind: 'exit'; status: number }
  /** `processes` are lines that show what was running. */
  | { kind: 'timeout'; seconds: number; processes?: Bytes[] }
  | { kind: 'interrupt'; processes?: Bytes[] }
  /** It could get no further, as when it waits for an answer that there is none of. */
  | { kind: 'stalled'; cause: Bytes }
  /** A profile failed or ended the shell, so the script never began. */
  | { kind: 'unreached' }
  /** rnt does not know how the script ended, or could not start it. */
  | { kind: 'lost'; cause: Bytes };

/** Where cases run: this machine, or a throwaway system for each. */
export interface Host {
  /** The variables that a case has there and not here. */
  readonly variables: Record<string, Bytes>;
  /** What follows the caller's PATH there. */
  readonly path: readonly Bytes[];
  /** How the names of a run's temporary files start. */
  stemOf(number: number, name: Bytes): Bytes;
  open(request: SessionRequest): Promise<Session>;
}

export interface SessionRequest {
  worker: Worker;
  /** Counts the runs. */
  number: number;
  stem: Bytes;
  /** The case's directory. */
  dir: Bytes;
  /** How reports name a file in it. */
  labelOf: (name: Bytes) => Bytes;
  settings: Settings;
  sandbox?: Sandbox;
  /** The trees that the case wants over /, in order. */
  roots: Place[];
  /** What else of the run's it must be able to write. */
  shared: readonly Bytes[];
  /** Other texts for some scripts, by their real paths. */
  texts?: ReadonlyMap<Bytes, Bytes>;
}

/** What starts scripts, one at a time. */
export interface Runner {
  /** Runs sh code in a subshell. */
  start(script: Bytes): Promise<Ending>;
  /** Ends all that the scripts have started. More can be started afterwards. */
  stop(): Promise<void>;
}

/** One run of one case on a host. */
export interface Session extends Runner {
  /** The case's directory, as rnt reaches it. */
  readonly dir: Bytes;
  /** The trees whose changes can be listed, beside the scratch directory. */
  readonly areas: readonly Area[];
  /** All that the scripts have started, and that is still there. */
  processes(): Process[];
  /** Ends what they have left, and gives the command line of each. */
  endLeftovers(): Promise<Bytes[]>;
  /** Makes `dir` safe to read after a script. */
  settle(): void;
  /** After the last script: whether it is certain that none of its processes is left. */
  isQuiet(): boolean;
  /** A sentence for each expected file that the case has written, and that cannot be compared. */
  strandedFiles(): Bytes[];
  close(): void;
}
