import type { CallView } from '../inspect/views';
import type { Bytes } from '../text/bytes';
import { TestSection } from './bats-tests';
import type { LogEvent, LogQuery } from './events';
import type { History } from './history';
import { type Step, headingOf, isNarrowed, selects } from './read';
import type { Section } from './section';

/** How far a follower has come in one section. */
interface Cursor {
  calls: Bytes[];
  next: number;
  missing: number;
  outcome?: string;
  /** Of a running case: how often each process has been shown, to go on in the list that rnt sends at the end. */
  shown?: Map<number, number>;
}

/** Calls that fell back to disk tell the broker nothing, so now and then even quiet bindirs are read. */
const ROUNDS_PER_FULL_LOOK = 20;

/** Reads the history at its own pace. Nothing is queued for it, so a slow one only falls behind. */
export class Follower {
  readonly #cursors = new WeakMap<Section, Cursor>();
  #named?: Section;
  #clock = 0;
  #dropped = 0;
  #rounds = 0;

  constructor(
    private readonly history: History,
    private readonly query: LogQuery,
    /** The key of the one section to follow, through all its runs. */
    private readonly only?: string,
  ) {}

  /** What has happened since the last round. */
  *round(): Generator<Step> {
    const { history } = this;
    const isFull = this.#rounds++ % ROUNDS_PER_FULL_LOOK === 0;
    const isTest = history.sections.get(this.only ?? '') instanceof TestSection;
    const wanted = isTest
      ? history.bindirs
      : [...history.sections.values()].filter(({ key }) => key === (this.only ?? key));
    for (const section of wanted) {
      if (history.isBusy(section) || (isFull && section.tail)) {
        while (history.refresh(section)) yield undefined;
        yield undefined;
      }
    }

    const since = this.#clock;
    this.#clock = history.clock;
    if (history.dropped > this.#dropped && !this.only)
      yield { event: 'dropped', sections: history.dropped - this.#dropped };
    this.#dropped = history.dropped;
    for (const section of history.sections.values())
      if (section.changed > since && section.key === (this.only ?? section.key)) yield* this.#news(section);
  }

  *#news(section: Section): Generator<Step> {
    const now = section.copy();
    // What was cleared before we came is no news, but what was called and cleared since then is.
    const next = this.#rounds === 1 ? now.first : 0;
    const cursor = this.#cursors.get(section) ?? { calls: section.calls, next, missing: 0 };
    this.#cursors.set(section, cursor);
    const isSettled = cursor.calls !== section.calls;
    const skipped = isSettled ? cursor.shown : undefined;
    if (isSettled) Object.assign(cursor, { calls: section.calls, next: 0 });
    cursor.shown = section.view && section.tail ? (cursor.shown ?? new Map<number, number>()) : undefined;

    const [heading, outcome] = [headingOf(section), section.view?.outcome];
    const under = (...events: LogEvent[]): LogEvent[] => {
      const isNamed = this.#named === section;
      this.#named = section;
      return isNamed ? events : [heading, ...events];
    };
    const tellsOutcome = outcome !== cursor.outcome && !isNarrowed(this.query);
    // A case that is seen to end gets its outcome after its last calls.
    const wasRunning = cursor.outcome === 'running';
    if (tellsOutcome && !wasRunning) yield* under();

    const lost = Math.max(now.dropped - cursor.next, 0) + Math.max(now.missing - cursor.missing, 0);
    if (lost > 0) yield* under({ event: 'dropped', calls: lost });
    const wasNamed = this.#named === section;
    for (let number = Math.max(cursor.next, now.dropped); number < now.end; number++) {
      const call = now.get(number);
      if (call && !(skipped && count(skipped, call, -1) >= 0)) {
        if (cursor.shown) count(cursor.shown, call, 1);
        if (selects(this.query, call)) yield* under({ event: 'call', call });
      }
      yield undefined;
    }
    Object.assign(cursor, { next: now.end, missing: now.missing, outcome });

    if (tellsOutcome && wasRunning) {
      if (wasNamed) this.#named = undefined;
      yield* under();
    }
  }
}

function count(counts: Map<number, number>, { pid }: CallView, step: number): number {
  counts.set(pid, (counts.get(pid) ?? 0) + step);
  return counts.get(pid) as number;
}
