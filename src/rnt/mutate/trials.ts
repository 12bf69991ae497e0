import type { Bytes } from '../../text/bytes';
import type { Measured } from '../coverage/measured';
import type { Result } from '../judge/result';
import { headline } from '../report/reporter';
import type { Lane } from './lanes';
import { type Usage, Watchdog, limitsFor } from './limits';
import { type Mutant, textOf, withHarmlessEdit } from './mutants';

/** What is known of one mutant. Cases are known by their titles. */
export interface Fate {
  mutant: Mutant;
  /** The cases that reach it, and those of them that have not run with it. */
  reaching: Bytes[];
  untried: Set<Bytes>;
  passed: Bytes[];
  /** Why some have shown nothing. */
  doubts: Bytes[];
  caught?: { by: Bytes; cause: Bytes; limit?: keyof Usage };
}

export type Status = 'caught' | 'survived' | 'inconclusive' | 'unreached' | 'pending';

export function statusOf({ reaching, untried, passed, doubts, caught }: Fate): Status {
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
  catches: number;
  /** Whether it has passed since its last catch. */
  isProven: boolean;
}

/** After a catch, the case must pass with no mutant. That is tried at first, then now and again, and at the end. */
const isDueForProof = (catches: number): boolean => catches <= 2 || catches % 8 === 0;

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
    private readonly onProgress: (fate: Fate) => void,
  ) {}

  async run(titles: readonly Bytes[], fates: readonly Fate[]): Promise<void> {
    await this.#spread(titles, async (lane, title) => {
      const watchdog = new Watchdog();
      const scripts = new Set(fates.flatMap(({ mutant, untried }) => (untried.has(title) ? mutant.script : [])));
      const edits = new Map([...scripts].map((script) => [script, withHarmlessEdit(script)]));
      const result = await lane(title, edits, watchdog);
      this.plain.set(title, { edits, usage: watchdog.usage, result, catches: 0, isProven: true });
      if (result.outcome !== 'pass' && !this.interrupt.aborted)
        this.unreliable.set(title, result.outcome === 'skip' ? 'it is skipped' : headline(result));
    });
    const quickest = [...this.plain]
      .sort(([, one], [, other]) => one.usage.seconds - other.usage.seconds)
      .map(([title]) => title);
    for (let open = fates; open.length > 0;) {
      await this.#spread(open, (lane, fate) => this.#try(lane, fate, quickest));
      await this.#spread(
        quickest.filter((title) => !this.plain.get(title)?.isProven),
        (lane, title) => this.#prove(lane, title),
      );
      open = fates.filter(({ caught }) => caught && this.unreliable.has(caught.by));
      for (const fate of open) {
        fate.doubts.push(this.tellUnreliable(fate.caught?.by ?? ''));
        fate.caught = undefined;
      }
    }
  }

  async #try(lane: Lane, fate: Fate, quickest: readonly Bytes[]): Promise<void> {
    for (const title of quickest) {
      if (fate.caught || !fate.untried.has(title)) continue;
      const plain = this.plain.get(title) as Plain;
      let answer = await this.#ask(lane, title, fate.mutant);
      // A busy machine can pass a limit too. And a run may fail on what an earlier mutant left, and clear that away.
      if (answer.caught && (answer.caught.limit || this.sharesMachine)) {
        await this.#prove(lane, title);
        answer = await this.#ask(lane, title, fate.mutant);
      }
      if (this.interrupt.aborted) return;
      fate.untried.delete(title);
      if (answer.doubt) fate.doubts.push(answer.doubt);
      else if (!answer.caught) fate.passed.push(title);
      else {
        fate.caught = answer.caught;
        plain.isProven = false;
        if (isDueForProof(++plain.catches)) await this.#prove(lane, title);
      }
    }
    this.onProgress(fate);
  }

  /** Gives neither if the case passes. */
  async #ask(lane: Lane, title: Bytes, mutant: Mutant): Promise<Pick<Fate, 'caught'> & { doubt?: Bytes }> {
    if (this.unreliable.has(title)) return { doubt: this.tellUnreliable(title) };
    const watchdog = new Watchdog(limitsFor((this.plain.get(title) as Plain).usage));
    const result = await lane(title, new Map([[mutant.script, textOf(mutant)]]), watchdog);
    if (watchdog.excess) return { caught: { by: title, cause: watchdog.excess.text, limit: watchdog.excess.kind } };
    const error = result.problems.find(({ kind }) => kind === 'error');
    if (error) return { doubt: `${title}: ${error.text.split('\n', 1)[0]}` };
    if (result.outcome === 'skip') return { doubt: `${title} is skipped with it` };
    return result.outcome === 'fail' ? { caught: { by: title, cause: headline(result) } } : {};
  }

  async #prove(lane: Lane, title: Bytes): Promise<void> {
    const plain = this.plain.get(title) as Plain;
    const [catches, watchdog] = [plain.catches, new Watchdog(limitsFor(plain.usage))];
    const result = await lane(title, plain.edits, watchdog);
    if (this.interrupt.aborted) return;
    if (watchdog.excess || result.outcome === 'fail')
      this.unreliable.set(title, watchdog.excess?.text ?? headline(result));
    plain.isProven = plain.catches === catches;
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
