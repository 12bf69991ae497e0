import { viewCall } from '../inspect/calls';
import type { CallView } from '../inspect/views';
import { startsWith } from '../journal/query';
import { readLog } from '../journal/read';
import { type Bytes, byteOrder, decode } from '../text/bytes';
import { TestSection } from './bats-tests';
import type { LogEvent, LogQuery } from './events';
import type { History } from './history';
import type { Section } from './section';

/** An event, or a point at which the reader should let the broker's other work run. */
export type Step = LogEvent | undefined;

export const selects = ({ prefix = [], mismatches }: LogQuery, call: CallView): boolean =>
  (!mismatches || (!call.matched && !call.error)) && startsWith(call, prefix);

export const isNarrowed = ({ prefix, mismatches }: LogQuery): boolean => Boolean(prefix?.length || mismatches);

export function headingOf(section: Section): LogEvent {
  if (section instanceof TestSection) return { event: 'test', ...section.test };
  const { view, tail } = section;
  if (view) return { event: 'case', ...view };
  const bindir = tail?.bindir ?? '';
  return { event: 'bindir', path: decode(bindir), removed: tail?.isGone ?? true };
}

/** All that is known now, of one section or of all. A case with no calls is named too, unless the query narrows. */
export function* readHistory(history: History, query: LogQuery, only?: Section): Generator<Step> {
  if (!only) yield* findTests(history);
  if (!only && history.dropped > 0) yield { event: 'dropped', sections: history.dropped };
  for (const section of only ? [only] : [...history.sections.values()]) {
    let heading: Step = headingOf(section);
    if (section.view && (only || !isNarrowed(query))) {
      yield heading;
      heading = undefined;
    }
    for (const step of callsOf(history, section)) {
      if (!step || (step.event === 'call' && !selects(query, step.call))) {
        yield undefined;
        continue;
      }
      if (heading) yield heading;
      heading = undefined;
      yield step;
    }
  }
}

/** A bats test is known only from the logs of its bindirs. */
function* findTests(history: History): Generator<Step> {
  for (const section of history.bindirs) {
    while (history.refresh(section)) yield undefined;
    yield undefined;
  }
}

function* callsOf(history: History, section: Section): Generator<Step> {
  const bindir = section.view ? undefined : section.tail?.bindir;
  if (bindir && !section.isEdited && !section.tail?.isGone) {
    yield* callsOnDisk(history, bindir);
    return;
  }

  while (history.refresh(section)) yield undefined;
  // A copy, since the section may change or be dropped while a slow client reads.
  const copy = section.copy();
  const lost = Math.max(copy.dropped - copy.first, 0) + copy.missing;
  if (lost > 0) yield { event: 'dropped', calls: lost };
  const ofTest: CallView[] = [];
  for (let number = Math.max(copy.first, copy.dropped); number < copy.end; number++) {
    const call = copy.get(number);
    const isHeld = call && section instanceof TestSection && ofTest.push(call);
    yield call && !isHeld ? { event: 'call', call } : undefined;
  }
  // A test may use several bindirs, whose logs are read one after the other.
  if (ofTest.every(({ time }) => time)) ofTest.sort((one, other) => byteOrder(one.time ?? '', other.time ?? ''));
  for (const call of ofTest) yield { event: 'call', call };
}

/** The disk is the truth for as long as it is there. */
function* callsOnDisk(history: History, bindir: Bytes): Generator<Step> {
  for (const record of readLog(bindir)) {
    if (record.kind === 'damaged') yield { event: 'dropped', calls: 1 };
    else
      yield 'command' in record && history.belongsToBindir(record)
        ? { event: 'call', call: viewCall(bindir, record) }
        : undefined;
  }
}

/** `--clear`. It leaves the logs on disk alone, because tests that are still running count on those. */
export function* forgetHistory(history: History, query: LogQuery, only?: Section): Generator<Step> {
  if (!only) yield* findTests(history);
  if (!only && !isNarrowed(query)) history.dropped = 0;
  for (const section of only ? [only] : [...history.sections.values()]) {
    while (history.refresh(section)) yield undefined;
    if (history.sections.get(section.key) !== section) continue;
    // A bindir stays, to know how much of its log is forgotten.
    const isOver = section.view ? section.view.outcome !== 'running' : (section.tail?.isGone ?? true);
    if (isOver && !isNarrowed(query)) history.remove(section);
    else history.change(section, () => section.forget((call) => selects(query, call)));
    if (!isNarrowed(query)) Object.assign(section, { first: section.end, missing: 0, hasTests: false });
  }
}
