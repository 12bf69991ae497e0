import { realPath, stat } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { ShellSwitch } from '../modes/shells/switch';
import { StandIns } from '../place/stand-ins/stand-ins';
import type { Substitution } from '../place/stand-ins/substitution';
import { findCopies } from '../place/stand-ins/traces';
import type { Result } from '../report/result';
import { printWarning } from '../report/warnings';
import type { SuiteDescription } from '../suite/case';
import { projectOf } from '../suite/project';
import { textsOf } from '../suite/read';
import type { Settings } from '../suite/settings';
import type { Work } from './workspace';

// A pass in which other texts stand in the scripts' places. It is described, and reported, by the real paths.

export type Pass = (work: Work, report: (result: Result) => void) => Promise<void>;

const codeOf = (suites: readonly SuiteDescription[]): Bytes[] => [
  ...new Set(suites.flatMap((suite) => [suite, ...suite.cases].flatMap(({ scripts }) => textsOf(scripts)))),
];

/** Runs `pass` among the stand-ins, if the work has any, and makes lasting what it has written there. */
export const substituted =
  (pass: Pass): Pass =>
  (work, report) =>
    amongStandIns(work, async (inner) => {
      const { standIns, coverage, settings } = inner;
      if (!standIns) return pass(inner, report);
      const { substitution, meeting } = standIns;
      const started = stat(standIns.root)?.ctimeMs ?? 0;
      const real = new Map(work.suites.flatMap(({ cases }) => cases.map((each) => [each.path, each] as const)));
      inner.shells?.unreached(codeOf(work.suites)).forEach(printWarning);
      if (settings.jobs < work.settings.jobs)
        printWarning(
          'the cases run one at a time: with no mount namespace, what runs under env -i does not show its case',
        );
      await pass(inner, (result) => {
        const { dir, suite } = real.get(result.case.path) ?? result.case;
        report({ ...withRealPaths(result, substitution), case: { ...result.case, dir, suite } });
      }).finally(() => substitution.bringBack(meeting.path, true).forEach(printWarning));
      if (!coverage) findCopies(projectOf(work.settings.cwd), started, meeting.path).forEach(printWarning);
    });

/** Adds the stand-ins that `--shells` needs to those of the work's coverage. `copyOf` asks for a copy that has these in any event. */
export async function amongStandIns(
  work: Work,
  use: (inner: Work) => Promise<void>,
  copyOf?: { places: Bytes[]; scripts: Bytes[] },
): Promise<void> {
  const { settings, suites, coverage } = work;
  const hasShells = suites.some(({ cases }) => cases.some(({ variant }) => variant?.shell));
  if (!coverage && !hasShells && !copyOf) return use(work);

  const standIns = coverage?.standIns ?? new StandIns(settings.jobs === 1);
  try {
    for (const script of copyOf?.scripts ?? []) standIns.put(script, standIns.textOf(script));
    const shells = hasShells ? new ShellSwitch(standIns, suites, settings.cwd) : undefined;
    const places = copyOf?.places ?? [...suites.map(({ dir }) => dir), settings.cwd].map((dir) => realPath(dir) ?? dir);
    const code = [...codeOf(suites), ...standIns.files.map(([, script]) => standIns.textOf(script))];
    if (coverage) coverage.start(code);
    else standIns.start(places, settings.cwd, code, copyOf !== undefined);
    const serial = standIns.isSerial ? { ...work, settings: { ...settings, jobs: 1 } } : work;
    await use({ ...moved(serial, standIns.substitution), standIns, shells });
  } finally {
    if (!coverage) standIns.close();
  }
}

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

function withRealPaths(result: Result, { outside }: Substitution): Result {
  const { differences, problems, calls, notes, warnings, skipReason } = result;
  return {
    ...result,
    differences: differences.map((difference) => ({ ...difference, diff: outside(difference.diff) })),
    problems: problems.map((problem) => ({ ...problem, text: outside(problem.text) })),
    calls: calls.map(outside),
    notes: notes.map(outside),
    warnings: warnings.map(outside),
    skipReason: skipReason && outside(skipReason),
  };
}
