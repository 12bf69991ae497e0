import { endFamily } from '../../../platform/processes';
import { now, pause } from '../../../system/clock';
import { readStart } from '../../../system/files';
import type { Bytes } from '../../../text/bytes';
import { showCommand, visible } from '../../../text/quote';
import type { Changes, Observer } from '../../engine/changes';
import type { Run } from '../../engine/run';
import { type Trial, runOnce } from '../../engine/run-once';
import type { Turn } from '../../engine/turn';
import { type Verdict, judge, pipeNotes, stoppedFirst, unwritten, whyDiffsMislead } from '../../engine/verdict';
import type { Content } from '../../expect/content';
import { isSearch } from '../../expect/kinds';
import type { Pair } from '../../expect/pair';
import { PidRange } from './pids';
import { MOST_WAIT_SECONDS, RaceDetector } from './races';
import type { Overlaps } from './racing';
import { DURATION } from './remarks';
import { Unsteady } from './unsteady';

const SEARCHED_BYTES = 1024 * 1024;

/** By then, a script has read the clock for the first time. */
const LATEST_START_MS = 150;

/** What one output was in each run, as pairs with one expected side. */
export interface Sampled {
  pairs: [Pair, ...Pair[]];
  /** Whether it differed from that in any. */
  differs: boolean;
}

/** An update compares all that it would write, and reads the outputs that agree too. */
export const FOR_UPDATE: Changes = { isForWriting: true, keepsOutputs: true };

/** The outputs of several runs of one case. */
export class Samples {
  readonly outputs = new Map<Bytes, Sampled>();
  readonly overlaps: Overlaps = { calls: [], printing: [] };
  /** For each run but the first. */
  readonly pids: PidRange[] = [];
  /** No run took longer. */
  seconds = 0;
  /** For each run, the calls that no later one can overtake. */
  readonly alone: number[][] = [[]];
  /** Set if only so many calls were made to wait. */
  triedCalls?: number;
  #count = 0;

  constructor(
    private readonly turn: Turn,
    private last: Trial,
  ) {
    this.#add(last.run);
  }

  /** Throws if no expected files could make this run pass. */
  async runAgain(holds: 'first' | 'last'): Promise<void> {
    // A server of the last run's would be in this one's way.
    await endFamily({ leaders: new Set(), scope: `${this.last.scope?.stem}\0` });
    const showsDuration = this.showsDuration();
    // Whole seconds of a duration are fewest in a run that starts with a second, and most in one that starts just before.
    const early = this.#count > 1 && showsDuration ? Math.min(this.seconds * 500, LATEST_START_MS) : -5;
    const onTime: Observer = {
      enter: () => pause((2000 - early - (Date.now() % 1000)) % 1000).then(() => (began = now())),
    };
    const waits = showsDuration || this.#showsTime();
    const detector = new RaceDetector(holds);
    const { timeout, isolate } = this.turn.case.settings;
    const pids = new PidRange(isolate ? 7 * this.#count : 0);
    let began = now();
    this.last = await runOnce(this.turn, {
      ...FOR_UPDATE,
      observers: [...(waits ? [onTime] : []), pids, detector],
      timeout: timeout && timeout + MOST_WAIT_SECONDS,
      isExtra: true,
    });
    const { run, verdict } = this.last;
    if (verdict.outcome !== 'pass' && !verdict.hasOnlyDifferences) {
      const evidence = [...verdict.problems.map(({ text }) => text), ...verdict.differences.map(({ diff }) => diff)];
      throw new Unsteady(`when the case ran again, ${whyNotBlessed(run)}`, evidence.join(''));
    }
    this.seconds = Math.max(this.seconds, now() - began);
    this.pids.push(pids);
    this.overlaps.calls.push(...detector.overlaps);
    this.overlaps.printing.push(...detector.printing);
    this.alone.push(detector.alone);
    this.triedCalls ??= detector.gaveUpAfter;
    this.#add(run);
  }

  #add({ checks }: Run): void {
    const number = ++this.#count;
    for (const { pair, difference } of checks.filter((check) => !isSearch(check.pair.kind))) {
      const key = `${pair.name}.${pair.kind.ending}`;
      const known = this.outputs.get(key);
      if (!known) this.outputs.set(key, { pairs: [pair], differs: difference !== undefined });
      else known.pairs.push({ ...pair, expected: known.pairs[0].expected });
      if (known && difference) known.differs = true;
    }
    for (const { pairs, differs } of this.outputs.values())
      if (differs && pairs.length < number) throw new Unsteady(`only some runs write ${visible(pairs[0].name)}.actual`);
  }

  /** Two runs often agree in a duration by chance. */
  showsDuration = (): boolean => this.#shows(DURATION);

  #shows(pattern: RegExp): boolean {
    const startOf = ({ text, file }: Content): Bytes =>
      text?.slice(0, SEARCHED_BYTES) ?? (file ? readStart(file, SEARCHED_BYTES) : '');
    return [...this.outputs.values()].some(
      ({ pairs: [pair], differs }) => differs && pattern.test(pair.paths?.().abstract(startOf(pair.actual)) ?? ''),
    );
  }

  /** Whether an output may hold the time, as an archive does, which two runs in one second would take for steady. */
  #showsTime(): boolean {
    const times = [Date.now(), Date.now() - 60_000];
    const minutes = times.map((time) => String(new Date(time).getMinutes()).padStart(2, '0'));
    const clock = new RegExp(
      `\\0|, sha256 |\\d:\\d\\d:[0-5]\\d|\\d[-._]?(?:${minutes.join('|')})[-._]?[0-5]\\d|${times.map((time) => Math.floor(time / 1e5)).join('|')}`,
    );
    return this.#shows(clock);
  }
}

/** Why `--update` writes nothing for a run that has not passed, as a clause. */
export function whyNotBlessed(run: Run): Bytes {
  if (run.lacksCmd) return 'it has no cmd';
  const { outcome, problems } = judge(run);
  if (outcome === 'skip') return 'it was skipped';
  const [problem] = stoppedFirst(problems);
  if (problem) return `it failed for more than its outputs: ${problem.text.slice(0, problem.text.indexOf('\n'))}`;
  return whyDiffsMislead(run) ?? 'it failed';
}

/** The verdict once `--update` has made the expected files agree. */
export function judgeBlessed(run: Run): Verdict {
  const calls = { ...run.calls, mismatches: [] };
  const verdict = judge({ ...run, calls, checks: run.checks.map(({ pair }) => ({ pair })) });
  const mismatches = run.calls.mismatches.map(
    ({ call }) => `was updated from a run in which a call matched no rule: ${showCommand(call.command, call.args)}`,
  );
  const shebangs = run.ignoredShebangs.map(
    (script) => `was updated, though ${script}, which was ignored; --shell auto honours it`,
  );
  const emptied = unwritten(run).map((name) => `was updated, though the case left no ${name}.actual`);
  return { ...verdict, warnings: [...mismatches, ...pipeNotes(run), ...shebangs, ...emptied, ...verdict.warnings] };
}
