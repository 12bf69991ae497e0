import { realPath } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import type { StandIns } from '../place/stand-ins/stand-ins';
import type { Substitution } from '../place/stand-ins/substitution';
import { type CaseDescription, type SuiteDescription, textsOf } from '../suite/case';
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
  /** Each gives changes for every run of a case, beside those that its caller has `asked` for. */
  changers: readonly ((turn: Turn, asked: Changes) => Changes | undefined)[];
  /** For the suites' hooks too. */
  variables?: Record<string, Bytes>;
  standIns?: StandIns;
  /** Set if the stand-ins must be in a copy of the project, even where there are mounts. The copy holds these directories. */
  copyOf?: readonly Bytes[];
  /** Whether runs of one case go on at the same time, each in a directory of its own. By default, its rows and shells do. */
  runsApart?: boolean;
  /** Set if each case runs many times. */
  isEndless?: boolean;
  /** Set if a person is at work inside a case, so that a long run is no hang. */
  isAttended?: boolean;
  /** The number of its first job. Default: 1. */
  firstSlot?: number;
}

export const casesOfWork = ({ suites }: Pick<Work, 'suites'>): CaseDescription[] =>
  suites.flatMap(({ cases }) => cases);

/** The same work, with only some of its cases. */
export const withCases = (work: Work, isKept: (testCase: CaseDescription) => boolean): Work => ({
  ...work,
  suites: work.suites
    .map((suite) => ({ ...suite, cases: suite.cases.filter(isKept) }))
    .filter(({ cases }) => cases.length > 0),
});

/** The same work, with other settings for its cases. */
export const withSettings = (work: Work, change: (settings: Settings) => Settings): Work => ({
  ...work,
  settings: change(work.settings),
  suites: work.suites.map((suite) => ({
    ...suite,
    cases: suite.cases.map((each) => ({ ...each, settings: change(each.settings) })),
  })),
});

/**
 * Runs `use` where the work's scripts have their stand-ins, if it has any. `code` is more of the tests'.
 */
export async function amongStandIns<T>(
  work: Work,
  code: readonly Bytes[],
  use: (inner: Work) => Promise<T>,
): Promise<T> {
  const { settings, suites, standIns, copyOf } = work;
  if (!standIns) return use(work);
  const places = copyOf ?? [...suites.map(({ dir }) => dir), settings.cwd].map((dir) => realPath(dir) ?? dir);
  standIns.start(places, settings.cwd, [...code, ...codeOfSuites(suites)], copyOf !== undefined);
  return use(moved(standIns.isSerial ? { ...work, settings: { ...settings, jobs: 1 } } : work, standIns.substitution));
}

export const codeOfSuites = (suites: readonly SuiteDescription[]): Bytes[] => [
  ...new Set(suites.flatMap((suite) => [suite, ...suite.cases].flatMap(({ scripts }) => textsOf(scripts)))),
];

/** The work as it is done where the scripts have their stand-ins. */
function moved(work: Work, { inside }: Substitution): Work {
  const known = new Map<Settings, Settings>();
  const move = (settings: Settings): Settings => {
    const { cwd, shell, vars } = settings;
    if (!known.has(settings))
      known.set(settings, {
        ...settings,
        cwd: inside(cwd),
        shell: shell.map(inside),
        vars: { ...vars, PATH: vars.PATH && inside(vars.PATH) },
      });
    return known.get(settings) as Settings;
  };
  const suites = work.suites.map((suite) => {
    const place = { path: suite.path, dir: inside(`${suite.dir}/.`).replace(/\/\.$/, '') };
    const cases = suite.cases.map((each) => ({
      ...each,
      dir: inside(each.dir),
      suite: place,
      settings: move(each.settings),
    }));
    return { ...suite, ...place, settings: move(suite.settings), cases };
  });
  return { ...work, settings: move(work.settings), args: work.args.map(inside), suites };
}

export const ONE_AT_A_TIME =
  'the cases run one at a time: with no mount namespace, what runs under env -i does not show its case';
