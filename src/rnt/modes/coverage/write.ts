import { relative } from 'node:path';
import { type FileCoverageData, type Range, createCoverageMap } from 'istanbul-lib-coverage';
import { createContext } from 'istanbul-lib-report';
import { type ReportOptions, create } from 'istanbul-reports';
import { readWhole, write } from '../../../system/files';
import { type Bytes, decode } from '../../../text/bytes';
import { escapeXml, visible } from '../../../text/quote';
import { filesBelow } from '../../place/copy/tree';
import type { Spot } from './instrument';
import type { Measured } from './measured';
import type { Meter } from './meter';
import { formatSonar } from './sonar';

/** Writes `lcov.info`, `cobertura.xml`, `sonar.xml` and `html/`. */
export function writeReports(meter: Meter, project: Bytes, dir: Bytes): void {
  // The writers put a path into XML and HTML as it is, so each gets it in a form that is safe there.
  const report = <Name extends keyof ReportOptions>(
    name: Name,
    options: Partial<ReportOptions[Name]>,
    safe: (path: string) => string,
  ): void => {
    const pathOf = (path: Bytes): string => safe(decode(visible(path)));
    const files = new Map(
      meter.scripts.map((script) => [`${pathOf(project)}/${pathOf(relative(project, script.path))}`, script]),
    );
    const coverageMap = createCoverageMap({});
    for (const [path, script] of files) {
      const file = toIstanbul(path, script, meter.hits);
      coverageMap.addFileCoverage(name === 'html' ? file : withEveryLine(file));
    }
    const sourceFinder = (path: string): string => shown((files.get(path) as Measured).source);
    create(name, { ...options, projectRoot: pathOf(project) }).execute(
      createContext({ dir: decode(dir), coverageMap, sourceFinder }),
    );
  };
  report('lcovonly', { file: 'lcov.info' }, (path) => path);
  report('cobertura', { file: 'cobertura.xml' }, escapeXml);
  write(`${dir}/cobertura.xml`, asDtdWants(readWhole(`${dir}/cobertura.xml`)));
  write(`${dir}/sonar.xml`, formatSonar(meter, project));
  report('html', { subdir: 'html' }, (path) =>
    // A page is named for its script, and index.html is the directory's.
    path
      .replace(/[&<>"'#?%\\]|\.\.(?=\/)/g, (found) => `_${found.charCodeAt(0).toString(16)}`)
      .replace(/(?<=^|\/)index$/, 'index_'),
  );
  // The pages ask for their source to be coloured as JavaScript.
  for (const path of filesBelow(`${dir}/html`, { isDeep: true }))
    if (path.endsWith('.html')) write(path, readWhole(path).replace('<pre class="prettyprint lang-js">', '<pre>'));
}

/** lcov 2 refuses a branch or a function on a line that has no count of its own, and Codecov misses it. */
function withEveryLine(file: FileCoverageData): FileCoverageData {
  const counted = new Set(Object.values(file.statementMap).map(({ start }) => start.line));
  const others = [
    ...Object.entries(file.fnMap).map(([key, { loc }]) => [loc, file.f[key] ?? 0] as const),
    ...Object.entries(file.branchMap).map(([key, { loc }]) => [loc, Math.max(...(file.b[key] ?? []))] as const),
  ].filter(([{ start }]) => !counted.has(start.line));
  let key = Object.keys(file.s).length;
  for (const [range, count] of others) [file.statementMap[key], file.s[key++]] = [range, count];
  return file;
}

/** With the attributes that the writer leaves out. */
const asDtdWants = (xml: Bytes): Bytes =>
  xml
    .replace(/^( *<(?:package|class) .*)>$/gm, '$1 complexity="0">')
    .replace(/^( *<method .*) hits="(\d+)"(.*)>$/gm, (_, head: Bytes, hits: string, tail: Bytes) => {
      const rate = Math.min(Number(hits), 1);
      return `${head}${tail} line-rate="${rate}" branch-rate="${rate}" complexity="0">`;
    });

/** Source as text. The HTML writer takes some control characters for its own markup. */
const shown = (text: Bytes): string => decode(visible(text, '\n\t'));

/** A count is the number of cases that reached a place. */
function toIstanbul(
  path: string,
  { source, lineOf, commands, branches, functions }: Measured,
  hits: Meter['hits'],
): FileCoverageData {
  const locate = (position: number): Range['start'] => ({
    line: lineOf(position),
    column: shown(source.slice(position === 0 ? 0 : source.lastIndexOf('\n', position - 1) + 1, position)).length,
  });
  const range = ({ start, end }: Pick<Spot, 'start' | 'end'>): Range => ({
    start: locate(start),
    end: locate(Math.max(end - 1, start)),
  });
  const count = ({ probe }: Spot): number => (hits.has(probe) ? Math.max(hits.get(probe)?.size ?? 0, 1) : 0);
  const indexed = <T>(items: T[]): Record<string, T> => Object.fromEntries(items.entries());
  // lcov knows a function by its name, and a script may define one twice.
  const nameOf = (name: Bytes, start: number): string =>
    shown(name).replace(/[^\w:.-]/g, '_') +
    (functions.some((other) => other.name === name && other.start < start) ? `:${lineOf(start)}` : '');
  return {
    path,
    statementMap: indexed(commands.map(range)),
    s: indexed(commands.map(count)),
    fnMap: indexed(
      functions.map((spot) => ({
        name: nameOf(spot.name, spot.start),
        decl: range(spot),
        loc: range(spot),
        line: lineOf(spot.start),
      })),
    ),
    f: indexed(functions.map(count)),
    branchMap: indexed(
      branches.map(({ kind, arms, ...spot }) => ({
        type: kind === 'if' && arms.length === 2 ? 'if' : 'switch',
        loc: range(spot),
        locations: arms.map(range),
        line: lineOf(spot.start),
      })),
    ),
    b: indexed(branches.map(({ arms }) => arms.map(count))),
  };
}
