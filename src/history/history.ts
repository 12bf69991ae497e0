import { basename } from 'node:path';
import type { TestRun } from '../bats/label';
import { viewCallBriefly } from '../inspect/calls';
import type { CallView } from '../inspect/views';
import type { Call, LogRecord } from '../journal/record';
import { Refusal } from '../system/errors';
import { type Bytes, encode } from '../text/bytes';
import { cite, plural, visible } from '../text/quote';
import { TestSection, findTest, keyOfTest } from './bats-tests';
import type { CaseView } from './events';
import { Section } from './section';
import { Tail, identify } from './tail';

const MAX_BYTES = 32 * 1024 * 1024;
const MAX_SECTION_BYTES = MAX_BYTES / 2;
const MAX_OPEN_LOGS = 128;

/** The most that is read at a stretch, while callers wait. */
const RECORDS_AT_ONCE = 1000;

/** Only spares work: the calls in such a bindir name their case, and are left out in any event. */
const CASE_BINDIR = /\/rnt-\w{6}\/[^/]+\.bin$/;

export class NoSuchCase extends Refusal {}

/** What a broker remembers of cases, bats tests and the bindirs that it has served, oldest first. No answer or verdict depends on it. */
export class History {
  readonly sections = new Map<string, Section>();
  /** How many sections have been dropped for room. */
  dropped = 0;
  /** Goes up with each change. */
  clock = 0;
  /** The bindirs whose logs are held open, and whether each has had a call since the last sweep. */
  readonly #active = new Map<Section, boolean>();
  /** The running cases, by their bindirs. */
  readonly #running = new Map<Bytes, Section>();
  #weight = 0;

  /** `ownCase` is the rnt case in which the broker was started, whose calls no rnt will tell it of. */
  constructor(private readonly ownCase: Bytes = '') {}

  /** Notes a call that is about to be logged in this bindir. */
  serve(bindir: Bytes): void {
    const running = this.#running.get(bindir);
    if (running) this.#holdLog(running);
    if (!this.ownCase && CASE_BINDIR.test(bindir)) return;
    const home = quietly(() => identify(bindir)) ?? '';
    const key = keyOfBindir(bindir, home);
    const section = this.sections.get(key) ?? this.#insert(new Section(key, new Tail(bindir, home)));
    const [oldest] = this.#active.keys();
    if (oldest && !this.#active.has(section) && this.#active.size >= MAX_OPEN_LOGS) this.#rest(oldest);
    this.#active.set(section, true);
    this.#holdLog(section);
  }

  /** Reads a bindir's log now, because its calls may soon be gone. */
  copyCalls(bindir: Bytes): Section | undefined {
    const section = this.sections.get(keyOfBindir(bindir, quietly(() => identify(bindir)) ?? ''));
    while (section && this.refresh(section));
    return section;
  }

  /** Before `fake --reset` erases calls. Without a command, it also removes the log. */
  beforeReset(bindir: Bytes, isWhole: boolean): void {
    const section = this.copyCalls(bindir);
    if (section && isWhole) section.wasReset = true;
  }

  /** Whether it has calls of a bindir at this path. */
  hasCallsOf(bindir: Bytes): boolean {
    return this.bindirs.some((section) => {
      if (section.tail?.bindir !== bindir) return false;
      while (this.refresh(section));
      return section.hasTests || section.end > section.first;
    });
  }

  get bindirs(): Section[] {
    return [...this.sections.values()].filter(({ view, tail }) => tail && !view);
  }

  /** A later run of a case takes the place of the earlier. */
  startCase(view: CaseView, bindir: Bytes): Section {
    const section = new Section(`case ${view.dir}`, new Tail(bindir), view);
    const earlier = this.sections.get(section.key);
    if (earlier) this.remove(earlier);
    this.#running.set(bindir, section);
    return this.#insert(section);
  }

  settleCalls(section: Section, calls: readonly CallView[], omitted: number): void {
    this.#letGo(section);
    this.change(section, () => section.replace(calls, omitted));
  }

  endCase(section: Section, outcome: CaseView['outcome']): void {
    // If rnt was killed, its files are all there is.
    if (outcome === 'interrupted') while (this.catchUp(section));
    this.#letGo(section);
    this.change(section, () => Object.assign(section.view ?? {}, { outcome }));
  }

  /** Reads on in a section's log. Returns whether there is more. */
  catchUp(section: Section): boolean {
    const { tail } = section;
    if (!tail) return false;
    const records: [record: LogRecord | 'restart', place: string][] = [];
    quietly(() => {
      for (const record of tail.read()) if (records.push([record, tail.place]) === RECORDS_AT_ONCE) break;
    });
    if (records.length === 0) return false;
    const ofTests: [test: TestRun, call: Call, place: string][] = [];
    this.change(section, () => {
      for (const [record, place] of records) {
        if (record === 'restart')
          Object.assign(section, section.wasReset ? { wasReset: false } : { first: section.end, missing: 0 });
        else if (record.kind === 'damaged') section.missing++;
        else if (record.kind === 'call' && record.test && !section.view) ofTests.push([record.test, record, place]);
        else if ('command' in record && (section.view || this.belongsToBindir(record))) {
          const call = quietly(() => viewCallBriefly(tail.bindir, record));
          if (call) section.add(call);
          else section.missing++;
        }
      }
    });
    section.hasTests ||= ofTests.length > 0;
    for (const [test, call, place] of ofTests)
      this.#addToTest(
        test,
        quietly(() => viewCallBriefly(tail.bindir, call)),
        place,
      );
    return records.length === RECORDS_AT_ONCE;
  }

  /** Catches up on a section that may be idle, and leaves no more logs open than there were. */
  refresh(section: Section): boolean {
    const hasMore = this.catchUp(section);
    if (!section.view && !this.#active.has(section)) section.tail?.release();
    return hasMore;
  }

  isBusy(section: Section): boolean {
    return section.view ? section.tail !== undefined : this.#active.has(section);
  }

  /** Whether a call was made outside any case, or in the broker's own. The calls of a case or a bats test are listed under that instead. */
  belongsToBindir(call: Call): boolean {
    return call.kind === 'call' && !call.test && (call.case === '' || call.case === basename(this.ownCase));
  }

  /** Copies new calls while their bindirs are still there, and closes the logs that have gone quiet. */
  sweep(): void {
    for (const [section, wasCalled] of this.#active) {
      if (this.catchUp(section) || wasCalled) {
        if (this.#active.has(section)) this.#active.set(section, false);
      } else {
        this.#rest(section);
      }
    }
  }

  /** By its real path, else by its path as rnt showed it, else by its name. Else it is a bats test. */
  findCase(wanted: string, real?: string): Section {
    const cases = [...this.sections.values()].filter(({ view }) => view);
    const typed = wanted.replace(/(?<=.)\/+$/, '');
    for (const [field, value] of [
      ['dir', real ?? typed],
      ['path', typed],
      ['name', typed],
      ['name', typed.replace(/^([\w-]+)\.rnt(?= \[|$)/, '$1')],
    ] as const) {
      // A path that leads to a directory here does not mean another checkout's.
      if (field === 'path' && real !== undefined && typed.includes('/')) continue;
      const found = cases.filter(({ view }) => view?.[field] === value);
      const dirs = (): string => found.map(({ view }) => visible(encode(view?.dir ?? ''))).join(', ');
      if (found.length > 1) throw new Refusal(`${cite(encode(wanted))} could be any of ${dirs()}; give one of those`);
      if (found[0]) return found[0];
    }
    for (const section of this.bindirs) while (this.refresh(section));
    const test = findTest(this.sections.values(), wanted);
    if (test) return test;
    const run = cases.find(({ view }) => [view?.path, view?.name].some((each) => each?.startsWith(`${typed} [`)));
    if (run)
      throw new NoSuchCase(
        `${cite(encode(wanted))} has several runs; give one, such as ${cite(encode(run.view?.path ?? ''))}`,
      );
    const hint =
      this.dropped > 0
        ? `it has dropped ${plural(this.dropped, 'older case')}`
        : 'fake log --all shows those that it knows';
    throw new NoSuchCase(`the broker knows no case ${cite(encode(wanted))}; ${hint}`);
  }

  /** Every change goes through here, to be weighed and to be seen by followers. */
  change(section: Section, work: () => void): void {
    const before = section.weight;
    work();
    if (section.weight > MAX_SECTION_BYTES) section.shrinkTo(MAX_SECTION_BYTES * 0.9);
    section.changed = ++this.clock;
    if (this.sections.get(section.key) !== section) return;
    this.#weight += section.weight - before;
    for (const oldest of this.#weight > MAX_BYTES ? this.sections.values() : []) {
      if (this.#weight <= MAX_BYTES) break;
      // The next test would have its whole log read again.
      if (oldest.hasTests && oldest.end === 0 && this.#active.has(oldest)) continue;
      this.remove(oldest);
      if (oldest.end > 0 || !oldest.hasTests) this.dropped++;
    }
  }

  remove(section: Section): void {
    this.#letGo(section);
    this.#active.delete(section);
    this.sections.delete(section.key);
    this.#weight -= section.weight;
    section.replace([], 0);
  }

  #addToTest(test: TestRun, call: CallView | undefined, place: string): void {
    const known = this.sections.get(keyOfTest(test)) as TestSection | undefined;
    const age = known?.runs.indexOf(test.run) ?? -1;
    if (age > 0) return;
    if (known && age < 0) this.remove(known);
    const section = known && age === 0 ? known : this.#insert(new TestSection(test, known));
    this.change(section, () => (call ? section.addOnce(call, place) : section.missing++));
  }

  #insert<Kind extends Section>(section: Kind): Kind {
    this.sections.set(section.key, section);
    this.#weight += section.weight;
    this.change(section, () => undefined);
    return section;
  }

  /** Before each call, so that no log can come and go unseen. */
  #holdLog(section: Section): void {
    if (quietly(() => section.tail?.isBehind)) while (this.catchUp(section));
    quietly(() => section.tail?.hold());
  }

  #rest(section: Section): void {
    this.catchUp(section);
    section.tail?.release();
    this.#active.delete(section);
    if (section.end + section.missing === 0 && !section.hasTests && quietly(() => section.tail?.isGone))
      this.remove(section);
  }

  #letGo(section: Section): void {
    if (section.tail && this.#running.get(section.tail.bindir) === section) this.#running.delete(section.tail.bindir);
    section.tail?.release();
    section.tail = undefined;
  }
}

const keyOfBindir = (bindir: Bytes, home: string): string => `bindir ${home} ${bindir}`;

/** A log that cannot be read must not cost a caller its answer. `fake log` in its bindir names the cause. */
function quietly<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
