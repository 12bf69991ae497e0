import { explain, tolerate } from '../../system/errors';
import { fileFault, isFile, list, readWhole, stat } from '../../system/files';
import { writeAll } from '../../system/stdio';
import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';
import { type Pair, findPairs, isActual, isExpectation } from '../compare/pair';
import { comparePair } from '../compare/pairs';
import { applyScrubs } from '../compare/scrub';
import type { Files } from '../form/form';
import type { Run } from '../judge/run';
import { markExpectedMismatches } from './calls';
import type { Job } from './job';
import { type Copies, createFile } from './outputs';

/** An expectation of an output that rnt itself writes. A case may well make both sides of a pair of its own. */
export const isOfStandard = (name: Bytes): boolean =>
  /^(?:out|err|exit|post|calls)\.\w+$/.test(name) && isExpectation(name);

/** Compares each output with what is expected of it. A file in `known` that has gone is an error, where one that never was is empty. */
export async function checkOutputs(
  job: Job,
  run: Run,
  known: Bytes[],
  copies?: Copies,
  wholeEffects?: Bytes,
): Promise<void> {
  const { form, scope } = job;
  const found = [...new Set([...list(form.dir), ...known, ...(copies?.names ?? [])])];
  const made = found.filter((name) => isOfStandard(name) && !known.includes(name));
  const byTeardown = made.filter((name) => copies && !copies.names.includes(name));
  const entries = found.filter((name) => !byTeardown.includes(name));
  run.rewritten.push(...made.filter((name) => !byTeardown.includes(name)));
  if (job.settings.scrubs.length > 0) {
    for (const name of entries) if (isActual(name) && name !== 'exit.actual') scrub(job, `${form.dir}/${name}`);
    if (wholeEffects) scrub(job, wholeEffects);
  }

  const sideOf = (name: Bytes): Pair['expected'] =>
    !isActual(name) && copies?.names.includes(name)
      ? { ...form.side(name), file: `${copies.store}/${name}` }
      : form.side(name);
  for (const pair of findPairs(entries, sideOf)) {
    pair.paths = scope.paths;
    if (wholeEffects && pair.name === 'files' && pair.kind === 'lacks')
      pair.actual = { ...pair.actual, file: wholeEffects };
    try {
      run.checks.push({ pair, difference: await comparePair(pair) });
    } catch (error) {
      run.errors.push(unusableSide(pair) ?? explain(error));
    }
  }
  const probes = job.workspace.coverage?.probes;
  for (const { pair, difference } of run.checks)
    if (probes && difference?.diff.includes(probes))
      run.errors.push(`${visible(pair.name)} shows the probes of --coverage, since the case prints a measured script`);
  markExpectedMismatches(run.calls, run.checks);
}

function scrub({ settings, scope }: Job, file: Bytes): void {
  const text = isFile(file) ? readWhole(file) : '';
  const scrubbed = text.includes('\0') ? text : applyScrubs(text, settings.scrubs, scope.paths());
  if (scrubbed !== text) createFile(file, (fd) => writeAll(fd, scrubbed));
}

/** Gives a function that tells which of these expected files have been written since. */
export function watchExpectations(dir: Bytes, entries: readonly Bytes[]): () => Bytes[] {
  const stamp = (name: Bytes): string | undefined => {
    const found = tolerate(['EACCES'], () => stat(`${dir}/${name}`));
    return found?.isFile() ? `${found.ino} ${found.size} ${found.mtimeMs}` : undefined;
  };
  const before = entries.filter(isExpectation).map((name) => [name, stamp(name)] as const);
  return () => before.flatMap(([name, old]) => (stamp(name) === old ? [] : name));
}

/** Such a file cannot be kept for the comparison, and the next script may remove it. */
export function noteUnusable(files: Files, run: Run, isWanted: (name: Bytes) => boolean): void {
  for (const name of list(files.dir).filter(isWanted)) {
    const { file, label } = files.side(name);
    const fault = fileFault(file);
    if (fault) run.errors.push(`${visible(label)} ${fault}`);
  }
}

function unusableSide({ expected, actual }: Pair): Bytes | undefined {
  for (const { file, label } of [expected, actual]) {
    const fault = file && fileFault(file);
    if (fault) return `${visible(label)} ${fault}`;
  }
  return undefined;
}
