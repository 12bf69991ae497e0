import type { TestRun } from '../bats/label';
import { nameOf } from '../bats/names';
import type { CallView } from '../inspect/views';
import { Refusal } from '../system/errors';
import { type Bytes, decode, encode } from '../text/bytes';
import { cite } from '../text/quote';
import type { TestView } from './events';
import { CALL_COST, Section } from './section';

const PLACE_COST = 2 * CALL_COST;

/** Enough for the runs of one test that overlap. */
const RUNS_REMEMBERED = 8;

/** By its name, since that of its function depends on the locale. */
export const keyOfTest = (test: TestRun): string => `test ${test.file}\0${nameOf(test)}`;

/** The calls of the latest run of one bats test, from all the bindirs that it has used. */
export class TestSection extends Section {
  readonly test: TestView;
  /** Its own run, and then those that it has taken the place of. */
  readonly runs: Bytes[];
  /** A bindir that has two spellings is read twice. */
  readonly #places = new Set<string>();

  constructor(test: TestRun, earlier?: TestSection) {
    super(keyOfTest(test), undefined);
    this.test = { name: decode(nameOf(test)), path: decode(test.file) };
    this.runs = [test.run, ...(earlier?.runs ?? [])].slice(0, RUNS_REMEMBERED);
  }

  addOnce(call: CallView, place: string): void {
    const key = `${call.pid} ${place}`;
    if (this.#places.has(key)) return;
    this.#places.add(key);
    this.weight += PLACE_COST;
    this.add(call);
  }

  override shrinkTo(weight: number): void {
    this.weight -= this.#places.size * PLACE_COST;
    this.#places.clear();
    super.shrinkTo(weight);
  }
}

/** By its name, or by `FILE: NAME` with as much of the file's path as it takes. */
export function findTest(sections: Iterable<Section>, wanted: string): Section | undefined {
  const titleOf = ({ test }: TestSection): string => `${test.path}: ${test.name}`;
  const found = [...sections]
    .filter((section) => section instanceof TestSection)
    .filter((section) => {
      const { name } = section.test;
      return name === wanted || (wanted.endsWith(`: ${name}`) && `/${titleOf(section)}`.endsWith(`/${wanted}`));
    });
  const titles = found.map((section) => cite(encode(titleOf(section)))).join(', ');
  if (found.length > 1) throw new Refusal(`${cite(encode(wanted))} could be any of ${titles}; give one of those`);
  return found[0];
}
