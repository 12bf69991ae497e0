import { realPath } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import type { Substitution } from '../place/stand-ins/substitution';
import { type SuiteDescription, textsOf } from '../suite/case';
import type { Settings } from '../suite/settings';
import type { Work } from './work';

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
