import { basename, dirname } from 'node:path';
import { pause } from '../../../system/clock';
import { Refusal, explain } from '../../../system/errors';
import { exists, list, lstat, makeDirectory, readStart, realPath, remove, stat, write } from '../../../system/files';
import { absolute } from '../../../system/invocation';
import { type Bytes, encode, isText } from '../../../text/bytes';
import { cite, visible } from '../../../text/quote';
import { asksGit, helpersIn, readingOf, readsItself } from '../../lint/readers';
import { StandIns } from '../../place/stand-ins/stand-ins';
import { findCopies } from '../../place/stand-ins/traces';
import type { View } from '../../place/worker';
import { type Case, isCaseName } from '../../suite/find';
import { projectOf } from '../../suite/project';
import type { Settings } from '../../suite/settings';
import { HitCollector, Meter } from './meter';
import { exclude, findScripts } from './scripts';
import { Summary, formatTable, missingScript, percentOf, summarise } from './summary';

// Of this folder only `option.ts` is in rnt's bundle. It loads the rest through this file, for a run with --coverage.

export type { HitCollector, Summary };

const [REST_MS, LOOK_MS] = [2000, 20];

export interface Measurement {
  summary: Summary;
  table: Bytes;
  /** Set if `--coverage-min` does not hold. */
  shortfall?: Bytes;
  warnings: Bytes[];
}

export interface Coverage {
  standIns: StandIns;
  /** Once those are all there. `code` is the tests' and the scripts'. */
  start: (code: readonly Bytes[]) => void;
  meter: Pick<Meter, 'scripts' | 'hits'>;
  /** The script that this is the instrumented text of, if it is one. */
  withoutProbes: (text: Bytes) => Bytes | undefined;
  /** Whether a case with this code seems to read a measured script as text. */
  isReadBy: (code: Bytes) => boolean;
  /** Whether a failure that is reported with this text may be the doing of the probes, or of a copy. */
  mayExplain: (text: Bytes) => boolean;
  /** Gives the processes that a wrapped command has left a moment to end, since one may be writing its report. */
  awaitRest: () => Promise<void>;
  collectorFor(view: View): HitCollector;
  /** Writes the reports that were asked for. */
  finish(): Promise<Measurement>;
  close(): void;
}

/** Instruments the scripts, for these cases or for a wrapped command. */
export function startCoverage(settings: Settings, cases: Case[], command: readonly Bytes[]): Coverage {
  const { coverage, cwd } = settings;
  const suites = [...new Set(cases.map(({ suite }) => suite.dir))].map((dir) => realPath(dir) ?? dir);
  const isTest = (path: Bytes): boolean =>
    suites.includes(dirname(path)) && (isCaseName(path) || /^rnt\.\w+$/.test(basename(path)));
  const [here, project] = [realPath(cwd) ?? cwd, projectOf(cwd)];
  const { kept: scripts, idle } = exclude(
    findScripts(coverage.paths, cwd, isTest, coverage.option),
    coverage.excluded,
    [here, project],
  );
  const warnings = idle.map((glob) => `--coverage-exclude ${cite(glob)} matches no script`);
  const dir = coverage.dir === undefined ? undefined : emptyReports(absolute(coverage.dir, cwd));

  const standIns = new StandIns(settings.jobs === 1);
  const meter = new Meter(standIns);
  try {
    meter.prepare(scripts, [...suites, ...command.map((word) => absolute(word, cwd)).filter(exists)], settings);
  } catch (error) {
    standIns.close();
    throw error;
  }

  const probes = standIns.meeting.path;
  const paths = meter.scripts.map(({ path }) => path);
  const [isReadBy, helpersOf] = [readingOf(paths), helpersIn([...new Set([project, here, ...suites])], paths)];
  const hasReader = meter.scripts.some(({ source }) => readsItself(source) || isReadBy(source) || asksGit(source));
  const started = stat(probes)?.ctimeMs ?? 0;
  // Only a wrapped command can leave a process, and its scripts would fail at their next probe.
  let isStillUsed = false;
  return {
    isReadBy: (code) => [code, ...helpersOf(code)].some((text) => isReadBy(text) || asksGit(text)),
    mayExplain: (text) => hasReader || text.includes(probes) || standIns.substitution.showsIn(text),
    async awaitRest() {
      // Elsewhere there is no telling.
      if (process.platform !== 'linux') await pause(REST_MS / 4);
      for (let waited = 0; waited < REST_MS && standIns.substitution.isInUse(); waited += LOOK_MS) await pause(LOOK_MS);
    },
    standIns,
    start: (code) => meter.start([...suites, here], cwd, code, coverage.inCopy === true),
    meter,
    withoutProbes: (text) => meter.scripts.find(({ instrumented }) => instrumented === text)?.source,
    collectorFor: (view) => meter.collectorFor(view),
    async finish() {
      meter.collectRest();
      warnings.push(...meter.findBypassed());
      const summary = summarise(meter, project);
      if (dir) (await import('./write')).writeReports(meter, project, dir);
      warnings.push(...findCopies(project, started, probes));
      isStillUsed = command.length > 0 && standIns.substitution.isInUse();
      if (isStillUsed)
        warnings.push(
          `the command left a process running, which is not measured, and whose files may not reach the project; when it has ended, remove ${standIns.directories.join(' ')}`,
        );
      return { summary, table: formatTable(summary), shortfall: whyShort(summary, coverage.min ?? 0), warnings };
    },
    close: () => (isStillUsed ? undefined : standIns.close()),
  };
}

function whyShort(summary: Summary, min: number): Bytes | undefined {
  const { commands } = summary;
  if (min === 0) return undefined;
  if (commands.total === 0 || commands.covered * 100 < min * commands.total)
    return `${percentOf(commands)}% of the commands are covered, and --coverage-min wants ${min}%`;
  const unknown = missingScript(summary);
  return (
    unknown &&
    `--coverage-min cannot be checked, since ${visible(encode(unknown.path))} is not measured; mend it, or give it to --coverage-exclude`
  );
}

const isOurPage = (path: Bytes): boolean => readStart(path, 200).includes('<title>Code coverage report for ');

/** Only those that an earlier report wrote. */
function removePages(dir: Bytes): void {
  for (const path of list(dir).map((name) => `${dir}/${name}`)) {
    if (lstat(path)?.isDirectory()) removePages(path);
    else if (path.endsWith('.html') && isOurPage(path)) remove(path);
  }
}

/** A bad path is better known before the run, and an old report must not pass for this one's. */
function emptyReports(dir: Bytes): Bytes {
  if (!isText(dir)) throw new Refusal('--coverage-dir wants a path that is UTF-8');
  try {
    makeDirectory(dir);
    const page = `${dir}/html/index.html`;
    if (lstat(page) && !isOurPage(page)) throw new Refusal(`${visible(page)} is no coverage report, and would be lost`);
    for (const name of ['lcov.info', 'cobertura.xml', 'sonar.xml']) write(`${dir}/${name}`, '');
    removePages(`${dir}/html`);
  } catch (error) {
    throw new Refusal(`--coverage-dir cannot write its files: ${explain(error)}`);
  }
  return dir;
}
