import type { CallView } from '../../inspect/views';
import type { Bytes } from '../../text/bytes';
import type { Form } from '../place/form/form';
import type { Process } from '../place/processes';
import type { Worker } from '../place/worker';
import type { CaseDescription, SuiteFiles } from '../suite/case';
import type { Place } from '../suite/find';
import type { Scope } from './scope';
import type { OpenStreams } from './streams';

/** All that one run of a case needs. Nothing is added to it on the way. */
export interface Job {
  readonly case: CaseDescription;
  readonly suite: Place & SuiteFiles;
  readonly form: Form;
  readonly scope: Scope;
  readonly worker: Worker;
  /** For `cmd`, `post` and the hooks. */
  readonly args: readonly Bytes[];
  /** Default: pipes. */
  readonly openStreams?: OpenStreams;
  /** Aborted on Ctrl-C. */
  readonly interrupt: AbortSignal;
  /** Gets the calls as soon as they are known, for a broker. */
  readonly onCalls?: (calls: CallView[], omitted: number) => void;
  /** By rule, the calls to the suite's fakes that only reruns have made. Its `--times` are for the cases' own runs. */
  readonly uncounted?: Map<Bytes, number>;
  /** The user's script for which a text stands in during this run, if it does. */
  readonly originalOf?: (text: Bytes) => Bytes | undefined;
  /** Takes out of an output what such a text has put there. */
  readonly restore?: (text: Bytes) => Bytes;
  /** Other texts for some of the machine's files, by their real paths. Only a throwaway system takes them. */
  readonly texts?: ReadonlyMap<Bytes, Bytes>;
  /** Told of each run's processes and of where it can write. It gives what to call at the end. */
  readonly watch?: (processes: () => Process[], dirs: readonly Bytes[]) => () => void;
  /** sh that runs before all else. */
  readonly prelude?: Bytes;
  /** Texts to try in the place of some expected files, by name. */
  readonly expectedTexts?: ReadonlyMap<Bytes, Bytes>;
}

/** Watches one run of `cmd` from inside the fakes. */
export interface Observer {
  /** Gives sh that frontends source on each call. */
  start(processes: () => Process[]): Bytes | Promise<Bytes>;
  /** `dir` holds the outputs. */
  stop(dir: Bytes): void;
}
