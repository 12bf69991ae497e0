import { countKey } from '../../../journal/query';
import { readLog } from '../../../journal/read';
import { Refusal } from '../../../system/errors';
import { print, warn } from '../../../system/stdio';
import { showWord, visible } from '../../../text/quote';
import type { Observer } from '../../engine/changes';
import type { Site } from '../../engine/site';
import type { Judged } from '../../engine/verdict';
import { casesOfWork } from '../../engine/work';
import { printFailures } from '../../report/failures';
import { failureDetails, resultOf } from '../../report/reporter';
import { Style } from '../../report/style';
import { printNote } from '../../report/warnings';
import { titleOf } from '../../suite/find';
import { readmeOf } from '../../suite/labels';
import type { Mode } from '../mode';
import { KEEPER } from './profile';
import { openShell } from './shell';

const RUNS_NAMED = 5;

let hasOpened = false;
let runs = 0;

/** `--debug` runs one case, prints its result, and opens a shell inside it before the teardown. */
export const mode: Mode = {
  level: 0,

  async aroundSuites(work, report, next) {
    const titles = casesOfWork(work).map(titleOf);
    if (titles.length !== 1) {
      const lines = titles.slice(0, RUNS_NAMED).map((title) => `\n  ${showWord(title)}`);
      throw new Refusal(
        `--debug takes one case or row, and got ${titles.length}${lines.length > 0 ? ', such as:' : ''}${lines.join('')}`,
      );
    }
    const conclusion = await next({ ...work, isAttended: true }, report);
    if (!hasOpened && !work.interrupt.aborted)
      printNote('--debug has opened no shell, since the case could not be started');
    return conclusion;
  },

  async aroundCase(turn, next) {
    if (hasOpened) return next();
    const isLast = ++runs >= Number(turn.case.settings.options.get('--repeat') ?? 1);
    let early: Judged | undefined;
    const beforeTeardown: Observer['beforeTeardown'] = async (site, judgeNow) => {
      const judged = await judgeNow();
      if (judged.verdict.outcome !== 'fail' && !isLast) return;
      [early, hasOpened] = [judged, true];
      printResult(site, judged);
      site.outputs.writeTexts();
      await uncounted(site, () => openShell(site));
    };
    const late = await next({ observers: [{ beforeTeardown }], afterProfiles: KEEPER });
    if (!early) return late;
    const isFinal =
      !turn.suite.description.scripts['rnt.teardown'] ||
      [early, late].every(({ verdict }) => verdict.outcome === 'fail');
    if (isFinal) return { ...early, scope: late.scope, shown: early.verdict };
    // A teardown can fail a case, and this one has met what the user did.
    printNote('the case runs again with no shell, so that its teardown counts for the verdict');
    return next({ isExtra: true });
  },
};

/** On stderr, if stdout is for a program. */
function printResult({ case: testCase, scope }: Site, judged: Judged): void {
  const { reporter, entry } = testCase.settings;
  const result = resultOf(testCase, { ...judged, scope });
  const style = new Style();
  const isForPeople = reporter === 'dots' || reporter === 'verbose';
  if (style.canRedraw && isForPeople) print('\r\x1b[K');
  if (result.outcome === 'fail' && isForPeople)
    printFailures(
      [{ ...result, notes: [...result.notes, ...result.advice], readme: readmeOf(testCase) }],
      style,
      entry,
    );
  else
    (isForPeople ? print : warn)(
      visible(
        `${result.outcome === 'fail' ? 'FAIL' : result.outcome} ${titleOf(testCase)}\n${failureDetails(result)}`,
        '\n\t',
      ),
    );
}

/** What the user calls does not count for the suite's own `--times`. */
async function uncounted({ scope, turn: { suite } }: Site, work: () => Promise<void>): Promise<void> {
  const count = (step: number): void => {
    for (const call of readLog(scope.bindir))
      if (call.kind === 'elsewhere')
        suite.uncounted.set(countKey(call), (suite.uncounted.get(countKey(call)) ?? 0) + step);
  };
  count(-1);
  await work().finally(() => count(1));
}
