import { Refusal, explain } from '../../system/errors';
import { exists, makeDirectory, realPath, write } from '../../system/files';
import { absolute } from '../../system/invocation';
import { type Bytes, isText } from '../../text/bytes';
import type { Case } from '../find/suite';
import type { Settings } from '../settings/read';
import { type Lane, Meter } from './meter';
import { findScripts } from './scripts';
import { type Summary, formatTable, percentOf, projectOf, summarise } from './summary';

// The way in. This folder is no part of rnt's bundle, so a run without --coverage loads none of it.

export type { Lane, Summary };

export interface Measurement {
  summary: Summary;
  table: Bytes;
  /** Set if `--coverage-min` does not hold. */
  shortfall?: Bytes;
}

export interface Coverage {
  lane(): Lane;
  /** Writes the reports that were asked for. */
  finish(): Promise<Measurement>;
  close(): void;
}

/** Instruments the scripts, for these cases or for a wrapped command. */
export function startCoverage(settings: Settings, cases: Case[], command: readonly Bytes[]): Coverage {
  const { coverage, cwd } = settings;
  const suites = [...new Set(cases.map(({ suite }) => suite.dir))].map((dir) => realPath(dir) ?? dir);
  const isTest = (path: Bytes): boolean =>
    suites.some(
      (suite) =>
        path.startsWith(`${suite}/`) &&
        /^(?:\d+(?:-[a-z0-9]+)+(?:\.rnt)?|rnt\.\w+)$/.test(path.slice(suite.length + 1)),
    );
  const scripts = findScripts(coverage.paths, cwd, isTest);
  const dir = coverage.dir === undefined ? undefined : emptyReports(absolute(coverage.dir, cwd));

  const meter = new Meter();
  let first: Lane | undefined;
  try {
    meter.prepare(scripts, [...suites, ...command.map((word) => absolute(word, cwd)).filter(exists)], settings);
    // Now, so that a machine with no namespaces is refused before anything runs.
    first = meter.lane();
  } catch (error) {
    meter.close();
    throw error;
  }

  return {
    lane() {
      const lane = first ?? meter.lane();
      first = undefined;
      return lane;
    },
    async finish() {
      meter.collectRest();
      const project = projectOf(cwd);
      const summary = summarise(meter, project);
      if (dir) (await import('./write')).writeReports(meter, project, dir);
      const { covered, total } = summary.commands;
      const isShort =
        coverage.min !== undefined && (total === 0 ? coverage.min > 0 : covered * 100 < coverage.min * total);
      const shortfall = isShort
        ? `${percentOf(summary.commands)}% of the commands are covered, and --coverage-min wants ${coverage.min}%`
        : undefined;
      return { summary, table: formatTable(summary), shortfall };
    },
    close: () => meter.close(),
  };
}

/** A bad path is better known before the run, and an old report must not pass for this one's. */
function emptyReports(dir: Bytes): Bytes {
  if (!isText(dir)) throw new Refusal('--coverage-dir wants a path that is UTF-8');
  try {
    makeDirectory(dir);
    for (const name of ['lcov.info', 'cobertura.xml']) write(`${dir}/${name}`, '');
  } catch (error) {
    throw new Refusal(`--coverage-dir cannot write its files: ${explain(error)}`);
  }
  return dir;
}
