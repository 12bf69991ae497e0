import type { History } from '../history/history';
import type { Invocation } from '../system/invocation';
import type { Bytes } from '../text/bytes';
import type { Handlers } from './handlers';

export interface Status {
  pid: number;
  version: string;
  directory: string;
  /** How many bindirs are in memory, and which. */
  bindirs: number;
  bindirPaths: string[];
  rules: number;
  /** The calls that this broker has answered, mismatches included. */
  calls: number;
}

/** A `fake` command line that does not come from a shell. */
export interface Command extends Invocation {
  /** What the command finds on its descriptors, by number. */
  inputs?: Bytes[];
  /** Default: this process's. */
  umask?: number;
  /** Names a `--then`, which is then not added again by a retry. */
  ticket?: string;
}

export interface Outcome {
  status: number;
  out: Bytes;
  err: Bytes;
}

/** What the routes need of the broker. */
export interface Control {
  pid: () => number;
  status: () => Status;
  stop: () => void;
  /** Throws a Refusal where the command would say "fake: error:". */
  run: (command: Command) => Promise<Outcome>;
  history: History;
  handlers: Handlers;
}
