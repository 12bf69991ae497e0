import type { Bytes } from '../../text/bytes';
import type { StandIns } from '../place/stand-ins/stand-ins';
import type { CaseDescription, SuiteDescription } from '../suite/case';
import type { Settings } from '../suite/settings';
import type { Changes } from './changes';
import type { Turn } from './turn';

/** What one run of rnt is to do. */
export interface Work {
  /** Those of the run as a whole. */
  settings: Settings;
  suites: readonly SuiteDescription[];
  /** For `cmd`, `post` and the hooks. */
  args: readonly Bytes[];
  /** Aborted on Ctrl-C. */
  interrupt: AbortSignal;
  /** Each gives changes for every run of a case. */
  changers: readonly ((turn: Turn) => Changes | undefined)[];
  /** For the suites' hooks too. */
  variables?: Record<string, Bytes>;
  standIns?: StandIns;
  /** Set if the stand-ins must be in a copy of the project, even where there are mounts. The copy holds these directories. */
  copyOf?: readonly Bytes[];
  /** Whether runs of one case go on at the same time, each in a directory of its own. By default, its rows and shells do. */
  runsApart?: boolean;
  /** Set if each case runs many times. */
  isEndless?: boolean;
  /** The number of its first job. Default: 1. */
  firstSlot?: number;
}

export const casesOfWork = ({ suites }: Pick<Work, 'suites'>): CaseDescription[] =>
  suites.flatMap(({ cases }) => cases);

/** The same work, with other settings for its cases. */
export const withSettings = (work: Work, change: (settings: Settings) => Settings): Work => ({
  ...work,
  settings: change(work.settings),
  suites: work.suites.map((suite) => ({
    ...suite,
    cases: suite.cases.map((each) => ({ ...each, settings: change(each.settings) })),
  })),
});
