import { explain } from '../../../system/errors';
import type { Bytes } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import { type Turn, refresh } from '../../engine/turn';
import { errorProblem, judge, overrule } from '../../engine/verdict';
import type { Outcome } from '../../report/reporter';
import type { CaseDescription } from '../../suite/case';
import { openForWriting } from '../../suite/write';
import type { Mode } from '../mode';
import { type Proposal, type Recorded, type Save, propose } from './propose';
import { updateRows } from './rows';
import { FOR_UPDATE, judgeBlessed, whyNotBlessed } from './samples';
import { type Readers, noteReader, refuseShared } from './shared-files';
import { Unsteady } from './unsteady';

/** `--update` rewrites the expected files that differ. */
export const mode: Mode = updating();

interface Manner {
  /** The new files must fit these outputs too. */
  recorded?: Recorded;
  /** Takes the new files in place of their case, which then stays failed. */
  setAside?: (testCase: CaseDescription, proposal: Proposal) => void;
}

export function updating({ recorded, setAside }: Manner = {}): Mode & Required<Pick<Mode, 'aroundCase'>> {
  const readers: Readers = new Map();
  return {
    level: 30,
    // The runs of a case share its files, so they take turns.
    aroundSuites: (work, report, next) => (readers.clear(), next({ ...work, runsApart: false }, report)),
    async aroundCase(turn, next) {
      if (turn.case.settings.options.has('--xfail')) return next();
      refresh(turn);
      const testCase = turn.case;
      const write = openForWriting(testCase);
      noteReader(readers, testCase);
      const first = await next(FOR_UPDATE);
      if (turn.workspace.interrupt.aborted) return first;
      const save: Save = (proposal) => {
        refuseShared(readers, testCase, [...proposal.files.keys()]);
        if (setAside) setAside(testCase, proposal);
        else write(proposal.files);
        noteReader(readers, testCase);
        return !setAside;
      };
      return testCase.variant
        ? updateRows(turn, first, () => next(FOR_UPDATE), save)
        : update(turn, first, save, recorded);
    },
  };
}

async function update(turn: Turn, first: Outcome, save: Save, recorded?: Recorded): Promise<Outcome> {
  const { run, verdict } = first;
  const { case: testCase, workspace } = turn;
  const unwritten = (cause: Bytes): Bytes[] => [`nothing was written for ${visible(testCase.path)}: ${cause}`];
  const isUnchecked = run.calls.listed.length > 0 && !run.checks.some(({ pair }) => pair.isCalls);
  const hint = isUnchecked ? [`  note: the calls are not checked; an empty calls.expected asks for that`] : [];
  // In a suite, most cases have nothing to change.
  const isAlone = workspace.suites.length === 1 && workspace.suites[0]?.cases.length === 1;
  if (verdict.outcome === 'pass')
    return isAlone && isUnchecked ? { ...first, remarks: [...unwritten('it passes'), ...hint] } : first;
  const isFlaky = verdict.problems.some(({ kind }) => kind === 'mode:repeat') && judge(run).hasOnlyDifferences;
  if (!verdict.hasOnlyDifferences)
    return { ...first, remarks: unwritten(isFlaky ? 'it fails only now and then' : whyNotBlessed(run)) };
  try {
    const proposal = await propose(turn, first, recorded);
    if (!save(proposal)) return first;
    const { updates, remarks } = proposal;
    return { ...first, updates, remarks: [...remarks, ...hint], verdict: judgeBlessed(run) };
  } catch (error) {
    if (!(error instanceof Unsteady))
      return {
        ...first,
        remarks: unwritten('the update failed'),
        verdict: overrule(verdict, [errorProblem(explain(error))]),
      };
    const problem = { kind: 'mode:unsteady', text: `update: ${error.message}\n${error.evidence}` } as const;
    return {
      ...first,
      remarks: unwritten('its runs differ'),
      verdict: overrule({ ...verdict, differences: [], advice: [] }, [problem]),
    };
  }
}
