import { basename, dirname } from 'node:path';
import { Refusal } from '../../../system/errors';
import { exists, lstat, readStart, realPath, remove, stat } from '../../../system/files';
import { absolute } from '../../../system/invocation';
import { print, warn } from '../../../system/stdio';
import { type Bytes, encode, isText } from '../../../text/bytes';
import { cite, visible } from '../../../text/quote';
import { filesBelow } from '../../place/copy/tree';
import type { StandIns } from '../../place/stand-ins/stand-ins';
import { findCopies } from '../../place/stand-ins/traces';
import { emptyReports } from '../../report/choose';
import { printWarning } from '../../report/warnings';
import { type Case, isCaseName } from '../../suite/find';
import { projectOf } from '../../suite/project';
import type { Settings } from '../../suite/settings';
import { Meter, type TestNamer } from './meter';
import { exclude, findScripts } from './scripts';
import { type Summary, formatTable, missingScript, percentOf, summarise } from './summary';

export interface Measurement {
  summary: Summary;
  table: Bytes;
  /** Set if `--coverage-min` does not hold, or the counts cannot be trusted. */
  shortfall?: Bytes;
  warnings: Bytes[];
}

export interface Coverage {
  meter: Meter;
  /** A warning for each file of the project that has got probes. */
  findCopies(): Bytes[];
  /** Writes the reports that were asked for.  */
  finish(): Promise<Measurement>;
}

/** Puts instrumented scripts among the stand-ins, for these cases or for a wrapped command. */
export function startCoverage(
  settings: Settings,
  option: string,
  standIns: StandIns,
  cases: readonly Case[],
  command: readonly Bytes[],
  namer?: TestNamer,
): Coverage {
  const { options, cwd } = settings;
  const suites = [...new Set(cases.map(({ suite }) => suite.dir))].map((dir) => realPath(dir) ?? dir);
  const isTest = (path: Bytes): boolean =>
    suites.includes(dirname(path)) && (isCaseName(path) || /^rnt\.\w+$/.test(basename(path)));
  const [here, project] = [realPath(cwd) ?? cwd, projectOf(cwd)];
  const { kept: scripts, idle } = exclude(
    findScripts(options.all(option), cwd, isTest, option),
    options.all('--coverage-exclude'),
    [here, project],
  );
  const warnings = idle.map((glob) => `--coverage-exclude ${cite(glob)} matches no script`);
  const wanted = options.get('--coverage-dir');
  const dir = wanted && emptyDirectory(absolute(wanted, cwd));
  const meter = new Meter(standIns, namer);
  meter.prepare(scripts, [...suites, ...command.map((word) => absolute(word, cwd)).filter(exists)], settings);
  const probes = standIns.probeDirectory.path;
  const started = stat(probes)?.ctimeMs ?? 0;
  return {
    meter,
    findCopies: () => findCopies(project, started, probes),
    async finish() {
      const saved = standIns.findSaved();
      warnings.push(...meter.finish(saved));
      const summary = summarise(meter, project);
      if (dir) (await import('./write')).writeReports(meter, project, dir);
      warnings.push(...this.findCopies());
      const shortfall = saved[0]
        ? `${visible(saved[0])} was saved during the run, so its coverage is not known; run again`
        : whyShort(summary, parseFloat(options.get('--coverage-min') ?? '0'));
      return { summary, table: formatTable(summary), shortfall, warnings };
    },
  };
}

/** Prints the table, on stderr if stdout is for a program. Gives the status that the coverage asks for. */
export function tellCoverage({ table, shortfall, warnings }: Measurement, { reporter }: Settings): number {
  (['dots', 'verbose', 'github'].includes(reporter) ? print : warn)(`\n${table}`);
  warnings.forEach(printWarning);
  if (shortfall) warn(`rnt: error: ${shortfall}\n`);
  return shortfall ? 1 : 0;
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

function emptyDirectory(dir: Bytes): Bytes {
  if (!isText(dir)) throw new Refusal('--coverage-dir wants a path that is UTF-8');
  const page = `${dir}/html/index.html`;
  if (lstat(page) && !isOurPage(page))
    throw new Refusal(
      `--coverage-dir cannot write its files: ${visible(page)} is no coverage report, and would be lost`,
    );
  emptyReports(
    '--coverage-dir',
    ['lcov.info', 'cobertura.xml', 'sonar.xml'].map((name) => `${dir}/${name}`),
  );
  for (const path of filesBelow(`${dir}/html`, { isDeep: true }))
    if (path.endsWith('.html') && isOurPage(path)) remove(path);
  return dir;
}
