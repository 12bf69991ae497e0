import type { Bytes } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import { printWarning } from '../../report/warnings';
import { type BatsCommand, filterFor } from '../wrap/bats';
import type { Lane } from './lanes';
import { type MutantResult, Trials, statusOf } from './trials';

// Under bats, a mutant first runs with only the tests that reach it. To `Trials`, each filter is a case.
// Whatever that leaves in doubt stays untried, and gets the whole suite.

export const WHOLE_RUNS = 'so the whole suite runs for each mutant';

interface Place {
  lanes: readonly Lane[];
  sharesMachine: boolean;
  interrupt: AbortSignal;
  onProgress: (tried: MutantResult) => void;
}

/** The patterns of some tests. */
type Selection = ReadonlySet<Bytes>;

/** Settles the results that it can. Each has one case untried, which is the command. */
export async function tryFiltered(bats: BatsCommand, results: readonly MutantResult[], place: Place): Promise<void> {
  const patterns = new Map(bats.tests.map(({ title, pattern }) => [title, pattern]));
  const all = new Set(patterns.values());
  const filtered = new Map<MutantResult, { whole: MutantResult; selection: Selection }>();
  for (const whole of results) {
    // What is reached outside any test, as in setup_file, may matter to all of them.
    if (!whole.reaching.every((title) => patterns.has(title))) continue;
    const selection = new Set(whole.reaching.map((title) => patterns.get(title) as Bytes));
    const reaching = [filterFor(selection)];
    if (selection.size < all.size)
      filtered.set({ ...whole, reaching, untried: new Set(reaching), passed: [], doubts: [] }, { whole, selection });
  }
  const [command] = results[0]?.untried ?? [];
  if (filtered.size === 0 || command === undefined) return;
  const choose = bats.findChooser();
  if (!choose) return printWarning(`bats cannot be given its tests by name, ${WHOLE_RUNS}`);

  const selections = new Map([...filtered.values()].map(({ selection }) => [filterFor(selection), selection]));
  const parts = new Map(partition(all, [...selections.values()]).map((part) => [filterFor(part), part]));
  // A test that fails without the others may use what a test that reaches the mutant has left, and so catch it.
  const dependent = (): Bytes[] =>
    [...parts].flatMap(([filter, part]) => (trials.unreliable.has(filter) ? [...part] : []));

  const settle = (tried: MutantResult): void => {
    const { whole, selection } = filtered.get(tried) as { whole: MutantResult; selection: Selection };
    const hasSurvived = statusOf(tried) === 'survived' && dependent().every((pattern) => selection.has(pattern));
    const [only, second] = whole.reaching;
    // A limit goes by the plain run, so a mutant may pass that of a few tests and keep within the whole suite's.
    const caught = tried.caught?.limit ? undefined : tried.caught;
    whole.caught = caught && { ...caught, by: only && !second ? only : command };
    whole.untried = new Set(whole.caught || hasSurvived ? [] : [command]);
    whole.passed = hasSurvived ? whole.reaching : [];
    place.onProgress(whole);
  };
  const lanes = place.lanes.map(
    (lane): Lane =>
      (filter, edits, watchdog) =>
        lane(command, edits, watchdog, choose((selections.get(filter) ?? parts.get(filter)) as Selection)),
  );
  const trials: Trials = new Trials(lanes, place.sharesMachine, place.interrupt, settle);
  await trials.run([...new Set([...selections.keys(), ...parts.keys()])], [...filtered.keys()]);

  const [pattern] = dependent();
  const example = bats.tests.find((test) => test.pattern === pattern);
  if (example)
    printWarning(
      `${visible(example.title)}, or a test that reaches the same code, fails without the other tests, so some mutants get the whole suite`,
    );
}

/** A survivor of the whole suite is told with the tests that reach it too. */
export function withTestsNamed(tried: MutantResult): MutantResult {
  if (statusOf(tried) === 'survived') tried.passed = tried.reaching;
  return tried;
}

/** The fewest parts of which each selection is a union. A part that passes alone needs no test outside it. */
function partition(all: Selection, selections: readonly Selection[]): Selection[] {
  const parts = new Map<string, Set<Bytes>>();
  for (const pattern of all) {
    const key = selections.map((selection) => Number(selection.has(pattern))).join('');
    parts.set(key, (parts.get(key) ?? new Set<Bytes>()).add(pattern));
  }
  return [...parts.values()];
}
