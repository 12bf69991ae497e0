import fs from 'node:fs';
import { pause } from '../../../system/clock';
import { exists, makeDirectory, readStart, removeTree } from '../../../system/files';
import { type Bytes, native } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import type { Job } from '../../engine/job';
import type { Run } from '../../engine/run';
import { runCase } from '../../engine/run-once';
import { judge, whyNotBlessed } from '../../engine/verdict';
import type { Range } from '../../expect/groups';
import { type Pair, isBlessable } from '../../expect/pair';
import { endFamily } from '../../place/processes';
import { removeActuals } from '../../report/diff-files';
import { LINGER_SECONDS, Lingering } from './races';
import { Unsteady } from './unite';

const SEARCHED_BYTES = 1024 * 1024;

/** What one output was in each run, as pairs with one expected side. */
export interface Sampled {
  pairs: [Pair, ...Pair[]];
  /** Whether it differed from that in any. */
  differs: boolean;
}

/** The outputs of several runs of one case, kept aside, since each run starts by removing the last one's. */
export class Samples {
  readonly outputs = new Map<Bytes, Sampled>();
  readonly overlaps: Range[] = [];
  /** For each run, the calls that no later one can overtake. */
  readonly alone: number[][] = [[]];
  /** Set if only so many calls were made to linger. */
  lingered?: number;
  readonly #store: Bytes;
  readonly #again: Job;
  #count = 0;

  constructor(
    private readonly job: Job,
    first: Run,
  ) {
    const { scope, case: testCase } = job;
    const { settings } = testCase;
    const timeout = settings.timeout && settings.timeout + LINGER_SECONDS;
    this.#store = `${scope.stem}.samples`;
    this.#again = {
      ...job,
      case: { ...testCase, settings: { ...settings, timeout } },
      scope: scope.another(),
      onCalls: undefined,
    };
    makeDirectory(this.#store);
    this.#add(first);
  }

  /** Throws if this run could not be blessed. */
  async runAgain(holds: 'first' | 'last'): Promise<void> {
    // A server of the last run's would be in this one's way.
    for (const { scope } of [this.job, this.#again]) await endFamily({ leaders: new Set(), scope: `${scope.stem}\0` });
    if (this.#count === 1 && this.#showsTime()) await pause(1005 - (Date.now() % 1000));
    const lingering = new Lingering(this.#again, holds);
    // A throwaway system gives out the same pids each time, until a hook or an option takes one more.
    const prelude = '(:); '.repeat(7 * this.#count) + ':';
    const run = await runCase({ ...this.#again, prelude }, lingering).finally(() => lingering.close());
    const verdict = judge(run);
    if (verdict.outcome !== 'pass' && !verdict.mayBless) {
      const evidence = [...verdict.problems.map(({ text }) => text), ...verdict.differences.map(({ diff }) => diff)];
      throw new Unsteady(`when the case ran again, ${whyNotBlessed(run)}`, evidence.join(''));
    }
    this.overlaps.push(...lingering.overlaps);
    this.alone.push(lingering.alone);
    this.lingered ??= lingering.gaveUpAfter;
    this.#add(run);
  }

  /** Leaves the first run's outputs, which are those that the report shows. */
  restore(): void {
    removeActuals(this.job.form.dir);
    for (const { pairs } of this.outputs.values()) {
      const { name, actual } = pairs[0];
      if (actual.file && exists(this.job.form.dir)) copy(actual.file, `${this.job.form.dir}/${name}.actual`);
    }
  }

  close(): void {
    this.#again.scope.destroy(false);
    removeTree(this.#store);
  }

  #add({ checks }: Run): void {
    const number = ++this.#count;
    for (const { pair, difference } of checks.filter((check) => isBlessable(check.pair))) {
      const key = `${pair.name}.${pair.kind}`;
      const file = pair.actual.file && copy(pair.actual.file, `${this.#store}/${number}-${key}`);
      const known = this.outputs.get(key);
      const kept = { ...pair, expected: known?.pairs[0].expected ?? pair.expected, actual: { ...pair.actual, file } };
      if (!known) this.outputs.set(key, { pairs: [kept], differs: difference !== undefined });
      else [known.pairs, known.differs] = [[...known.pairs, kept], known.differs || difference !== undefined];
    }
    for (const { pairs, differs } of this.outputs.values())
      if (differs && pairs.length < number) throw new Unsteady(`only some runs write ${visible(pairs[0].name)}.actual`);
  }

  /** Whether an output may hold the time, as an archive does, which two runs in one second would take for steady. */
  #showsTime(): boolean {
    const times = [Date.now(), Date.now() - 60_000];
    const minutes = times.map((time) => String(new Date(time).getMinutes()).padStart(2, '0'));
    const clock = new RegExp(
      `\\0|, sha256 |\\d:\\d\\d:[0-5]\\d|\\d[-._]?(?:${minutes.join('|')})[-._]?[0-5]\\d|${times.map((time) => Math.floor(time / 1e5)).join('|')}`,
    );
    return [...this.outputs.values()].some(
      ({ pairs: [pair], differs }) =>
        differs &&
        pair.actual.file &&
        clock.test(pair.paths?.().abstract(readStart(pair.actual.file, SEARCHED_BYTES)) ?? ''),
    );
  }
}

function copy(from: Bytes, to: Bytes): Bytes {
  fs.copyFileSync(native(from), native(to));
  return to;
}
