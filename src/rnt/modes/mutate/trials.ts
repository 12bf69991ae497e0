import type { Bytes } from '../../../text/bytes';
import { type Result, headline } from '../../report/reporter';
import type { Measured } from '../coverage/measured';
import type { Lane } from './lanes';
import { type Usage, Watchdog, limitsFor } from './limits';
import { type Mutant, textOf, withHarmlessEdit } from './mutants';

/** What is known of one mutant. Cases are known by their titles. */
export interface MutantResult {
  mutant: Mutant;
  /** The cases that reach it, or the tests of a wrapped bats. */
  reaching: Bytes[];
  /** The cases that have yet to run with it. */
  untried: Set<Bytes>;
  passed: Bytes[];
  /** Why some have shown nothing. */
  doubts: Bytes[];
  caught?: Catch;
}

interface Catch {
  by: Bytes;
  cause: Bytes;
  limit?: keyof Usage;
}

/** It has neither if the case passes. */
interface Answer {
  caught?: Catch;
  doubt?: Bytes;
}

export type Status = 'caught' | 'survived' | 'inconclusive' | 'unreached' | 'pending';

export function statusOf({ reaching, untried, passed, doubts, caught }: MutantResult): Status {
  if (caught) return 'caught';
  if (reaching.length === 0) return 'unreached';
  if (untried.size > 0) return 'pending';
  return doubts.length > 0 || passed.length === 0 ? 'inconclusive' : 'survived';
}

/** A case as it is with no mutant, but a harmless edit in each script that it reaches. */
interface Plain {
  edits: ReadonlyMap<Measured, Bytes>;
  usage: Usage;
  result: Result;
}

/** So many runs with no mutant tell a flaky case from a mutant that makes it so. */
const RUNS_IN_DOUBT = 20;

/** Tries the mutants with the cases of one suite. */
export class Trials {
  /** The cases that have failed with no mutant, each with the cause. They catch nothing. */
  readonly unreliable = new Map<Bytes, Bytes>();
  readonly plain = new Map<Bytes, Plain>();

  constructor(
    private readonly lanes: readonly Lane[],
    /** Whether what one run leaves behind can reach the next. */
    private readonly sharesMachine: boolean,
    private readonly interrupt: AbortSignal,
    private readonly onProgress: (tried: MutantResult) => void,
  ) {}

  async run(titles: readonly Bytes[], results: readonly MutantResult[]): Promise<void> {
    await this.#spread(titles, async (lane, title) => {
      const watchdog = new Watchdog();
      const scripts = new Set(results.flatMap(({ mutant, untried }) => (untried.has(title) ? mutant.script : [])));
      const edits = new Map([...scripts].map((script) => [script, withHarmlessEdit(script)]));
      const result = await lane(title, edits, watchdog);
      this.plain.set(title, { edits, usage: watchdog.usage, result });
      if (result.outcome !== 'pass' && !this.interrupt.aborted)
        this.unreliable.set(title, result.outcome === 'skip' ? 'it is skipped' : headline(result));
    });
    const quickest = [...this.plain]
      .sort(([, one], [, other]) => one.usage.seconds - other.usage.seconds)
      .map(([title]) => title);
    for (let open = results; open.length > 0;) {
      await this.#spread(open, (lane, tried) => this.#try(lane, tried, quickest));
      // It may have begun to fail on the way.
      const catchers = new Set(open.flatMap(({ caught }) => caught?.by ?? []));
      await this.#spread([...catchers], (lane, title) => this.#prove(lane, title));
      open = results.filter(({ caught }) => caught && this.unreliable.has(caught.by));
      for (const tried of open) {
        tried.doubts.push(this.tellUnreliable(tried.caught?.by ?? ''));
        tried.caught = undefined;
      }
    }
  }

  async #try(lane: Lane, tried: MutantResult, quickest: readonly Bytes[]): Promise<void> {
    for (const title of quickest) {
      if (tried.caught || !tried.untried.has(title)) continue;
      const first = await this.#ask(lane, title, tried.mutant);
      const answer = first.caught ? await this.#confirm(lane, title, tried.mutant, first.caught) : first;
      if (this.interrupt.aborted) return;
      tried.untried.delete(title);
      if (answer.doubt) tried.doubts.push(answer.doubt);
      else if (answer.caught) tried.caught = answer.caught;
      else tried.passed.push(title);
    }
    this.onProgress(tried);
  }

  /** A catch counts only if it comes again. */
  async #confirm(lane: Lane, title: Bytes, mutant: Mutant, { limit }: Catch): Promise<Answer> {
    // A busy machine can pass a limit too. And a run may fail on what an earlier mutant left, and clear that away.
    const hasExcuse = limit !== undefined || this.sharesMachine;
    if (hasExcuse) await this.#prove(lane, title);
    const again = await this.#ask(lane, title, mutant);
    if (again.caught ?? again.doubt) return again;
    await this.#prove(lane, title, RUNS_IN_DOUBT);
    if (this.unreliable.has(title)) return { doubt: this.tellUnreliable(title) };
    return hasExcuse ? again : { doubt: `${title} fails only now and then with it` };
  }

  async #ask(lane: Lane, title: Bytes, mutant: Mutant): Promise<Answer> {
    if (this.unreliable.has(title)) return { doubt: this.tellUnreliable(title) };
    const watchdog = new Watchdog(limitsFor((this.plain.get(title) as Plain).usage));
    const result = await lane(title, new Map([[mutant.script, textOf(mutant)]]), watchdog);
    if (watchdog.excess) return { caught: { by: title, cause: watchdog.excess.text, limit: watchdog.excess.kind } };
    const error = result.problems.find(({ kind }) => kind === 'error');
    if (error) return { doubt: `${title}: ${error.text.split('\n', 1)[0]}` };
    if (result.outcome === 'skip') return { doubt: `${title} is skipped with it` };
    return result.outcome === 'fail' ? { caught: { by: title, cause: headline(result) } } : {};
  }

  async #prove(lane: Lane, title: Bytes, times = 1): Promise<void> {
    const { usage, edits } = this.plain.get(title) as Plain;
    for (let count = 0; count < times && !this.unreliable.has(title); count++) {
      const watchdog = new Watchdog(limitsFor(usage));
      const result = await lane(title, edits, watchdog);
      if (this.interrupt.aborted) return;
      if (watchdog.excess || result.outcome === 'fail')
        this.unreliable.set(title, watchdog.excess?.text ?? headline(result));
    }
  }

  tellUnreliable(title: Bytes): Bytes {
    return `${title} also fails with a harmless edit: ${this.unreliable.get(title)}`;
  }

  /** An error in one lane stops the others, before what they work with is taken away. */
  async #spread<T>(items: readonly T[], work: (lane: Lane, item: T) => Promise<void>): Promise<void> {
    const pending = items.toReversed();
    const ends = await Promise.allSettled(
      this.lanes.map(async (lane) => {
        try {
          while (pending.length > 0 && !this.interrupt.aborted) await work(lane, pending.pop() as T);
        } finally {
          pending.length = 0;
        }
      }),
    );
    for (const end of ends) if (end.status === 'rejected') throw end.reason;
  }
}
