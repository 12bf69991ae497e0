import { relative } from 'node:path';
import { type FileCoverageData, type Range, createCoverageMap } from 'istanbul-lib-coverage';
import { createContext } from 'istanbul-lib-report';
import { type ReportOptions, create } from 'istanbul-reports';
import { isDirectory, list, readWhole, write } from '../../system/files';
import { type Bytes, decode } from '../../text/bytes';
import { escapeXml, visible } from '../../text/quote';
import type { Spot } from './instrument';
import type { Measured } from './measured';
import type { Meter } from './meter';

/** Writes `lcov.info`, `cobertura.xml` and `html/`. */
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
    for (const [path, script] of files) coverageMap.addFileCoverage(toIstanbul(path, script, meter.hits));
    const sourceFinder = (path: string): string => shown((files.get(path) as Measured).source);
    create(name, { ...options, projectRoot: pathOf(project) }).execute(
      createContext({ dir: decode(dir), coverageMap, sourceFinder }),
    );
  };
  report('lcovonly', { file: 'lcov.info' }, (path) => path);
  report('cobertura', { file: 'cobertura.xml' }, escapeXml);
  report('html', { subdir: 'html' }, (path) =>
    // A page is named for its script, and index.html is the directory's.
    path
      .replace(/[&<>"'#?%\\]|\.\.(?=\/)/g, (found) => `_${found.charCodeAt(0).toString(16)}`)
      .replace(/(?<=^|\/)index$/, 'index_'),
  );
  uncolour(`${dir}/html`);
}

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

/** The pages ask for their source to be coloured as JavaScript. */
function uncolour(dir: Bytes): void {
  for (const path of list(dir).map((name) => `${dir}/${name}`)) {
    if (isDirectory(path)) uncolour(path);
    else if (path.endsWith('.html')) write(path, readWhole(path).replace('<pre class="prettyprint lang-js">', '<pre>'));
  }
}
