import { explain } from '../../../system/errors';
import type { Bytes } from '../../../text/bytes';
import { plural, visible } from '../../../text/quote';
import { casesOfWork, withCases, withSettings } from '../../engine/work';
import { groupBy } from '../../report/repeats';
import type { Result } from '../../report/reporter';
import { printNote } from '../../report/warnings';
import { titleOf } from '../../suite/find';
import { type Writer, openForWriting } from '../../suite/write';
import type { Mode } from '../mode';
import { updating } from '../update/index';
import { Answers } from './answers';
import { type Change, changeIn, showChange } from './changes';

/** By the path of the case. It is unset while the accepted cases run again. */
let changes: Map<Bytes, Change> | undefined;

const update = updating({
  setAside: (testCase, proposal) => changes?.set(testCase.path, changeIn(testCase, proposal)),
});

/** `--review` finds what `--update` would write, and asks about each change. */
export const mode: Mode = {
  // Outside the modes that run the cases in a copy of the project.
  level: 56,
  aroundCase: (turn, next) => (changes ? update.aroundCase(turn, next) : next()),

  async aroundSuites(given, report, next) {
    // Nothing may be written before it is accepted.
    const work = withSettings({ ...given, runsApart: false }, (settings) => ({
      ...settings,
      options: settings.options.without('--update'),
    }));
    const writers = new Map(casesOfWork(work).map((each) => [each.path, openForWriting(each)]));
    const [found, failed]: [Map<Bytes, Change>, Result[]] = [(changes = new Map<Bytes, Change>()), []];
    const conclusion = await next(work, (result) =>
      result.outcome === 'fail' && found.has(result.case.path) ? void failed.push(result) : report(result),
    );
    changes = undefined;

    const inOrder = [...writers.keys()].flatMap((path) => found.get(path) ?? []);
    const { written, faults } = await review(inOrder, writers, work.interrupt);
    const waiting = new Map(failed.map((result) => [titleOf(result.case), result]));
    const told = new Set<Bytes>();
    const reportOnce = (result: Result): void => {
      const { path } = result.case;
      const unwritten = [
        `nothing was written for ${visible(path)}: ${faults.get(path) ?? 'its change was not accepted'}`,
      ];
      const { updates, remarks } = written.has(path)
        ? (found.get(path) as Change).proposal
        : { updates: [], remarks: unwritten };
      waiting.delete(titleOf(result.case));
      report(told.has(path) ? result : { ...result, updates, remarks });
      told.add(path);
    };
    if (written.size > 0 && !work.interrupt.aborted)
      await next(
        withCases(work, (each) => written.has(each.path) && waiting.has(titleOf(each))),
        reportOnce,
      );
    for (const result of [...waiting.values()]) if (!written.has(result.case.path)) reportOnce(result);
    return conclusion;
  },
};

/** Writes each change as soon as it is accepted, so that Ctrl-C keeps it. */
async function review(
  all: readonly Change[],
  writers: ReadonlyMap<Bytes, Writer>,
  interrupt: AbortSignal,
): Promise<{ written: Set<Bytes>; faults: Map<Bytes, Bytes> }> {
  const [written, faults] = [new Set<Bytes>(), new Map<Bytes, Bytes>()];
  const groups = groupBy(all, ({ key }) => key);
  if (groups.length === 0 || interrupt.aborted) return { written, faults };
  const answers = new Answers(interrupt);
  for (const [index, alike] of groups.entries()) {
    showChange(alike, `change ${index + 1} of ${groups.length}`);
    const answer = await answers.ask(alike.length === 1 ? 'Write it?' : `Write it in all ${alike.length}?`);
    if (answer === 'quit') break;
    for (const { path, proposal } of answer === 'yes' ? alike : [])
      try {
        writers.get(path)?.(proposal.files);
        written.add(path);
      } catch (error) {
        faults.set(path, explain(error));
      }
  }
  answers.close();
  if (interrupt.aborted && written.size > 0)
    printNote(`the changes that you accepted are written, in ${plural(written.size, 'case')}`);
  return { written, faults };
}
