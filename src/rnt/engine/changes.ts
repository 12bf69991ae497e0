import type { CallView } from '../../inspect/views';
import type { Bytes } from '../../text/bytes';
import type { Ending } from '../place/host';
import type { Sandbox } from '../place/sandbox/sandbox';
import type { Scope } from './scope';
import type { Site } from './site';
import type { OpenStreams } from './streams';
import type { Judged } from './verdict';

/** What a caller changes for one run of a case. */
export interface Changes {
  /** Other texts for some of the project's scripts, by their real paths. They need a throwaway system, or a copy of the project. */
  texts?: ReadonlyMap<Bytes, Bytes>;
  /** Gives the user's text for one of those, so that a list of files does not show the difference. */
  originalOf?: (text: Bytes) => Bytes | undefined;
  /** Other texts for some sections of a case file, by name. */
  sections?: ReadonlyMap<Bytes, Bytes>;
  /** A file that is sourced after the profiles, if there are any. */
  afterProfiles?: Bytes;
  /** Other texts for some expected files, by name. */
  expected?: ReadonlyMap<Bytes, Bytes>;
  variables?: Record<string, Bytes>;
  /** What stands for any shell named sh. */
  sh?: Bytes;
  sandbox?: Sandbox;
  /** More directories that a throwaway system must share with this machine. */
  shared?: readonly Bytes[];
  /** What `cmd` is joined to. Default: pipes. */
  openStreams?: OpenStreams;
  observers?: readonly Observer[];
  /** In seconds. */
  timeout?: number;
  /** Set if the caller will write the expected files. Then all details of calls and files are compared, and no long diff is made. */
  isForWriting?: boolean;
  /** Whether the caller reads the outputs of a pass too. */
  keepsOutputs?: boolean;
  /** Set for a run that is no test of the user's. Its calls do not count for the suite's fakes, and its scratch files are never kept. */
  isExtra?: boolean;
}

/** Watches one run. */
export interface Observer {
  /** Before anything is made. */
  start?(scope: Scope): void;
  /** Before the first script. */
  enter?(site: Site): void | Promise<unknown>;
  /** Gives sh that the fakes source on each call of `cmd`. */
  beforeCmd?(site: Site): Bytes | Promise<Bytes>;
  afterCmd?(site: Site, ending: Ending): void;
  /** After the last script but the teardown. `judgeNow` gives the verdict on all that has happened so far. */
  beforeTeardown?(site: Site, judgeNow: () => Promise<Judged>): Promise<void>;
  /** Gets as many calls as a broker keeps of one case, and the number of the others. */
  calls?(calls: CallView[], omitted: number): void;
  /** However the run has ended. */
  end?(): void;
  /** After that, with the verdict. */
  conclude?(judged: Judged): void;
}

/** The later wins, but variables and observers add up. */
export const combine = (one: Changes, other: Changes): Changes => ({
  ...one,
  ...other,
  variables: { ...one.variables, ...other.variables },
  observers: [...(one.observers ?? []), ...(other.observers ?? [])],
});
