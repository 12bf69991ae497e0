import { explain } from '../../../system/errors';
import { refresh } from '../../engine/turn';
import { errorProblem, overrule } from '../../engine/verdict';
import { openForWriting } from '../../suite/write';
import type { Mode } from '../mode';
import { allowFindings } from './allowed';
import { CallObserver } from './observe';
import { findSwallowedErrors, underHeadings } from './search';

/** `--faults` fails each call of a case that passes in turn. With `--update`, it allows what it finds. */
export const mode: Mode = {
  level: 40,
  async aroundCase(turn, next) {
    const { options } = turn.case.settings;

    const observer = new CallObserver();
    const passed = await next({ observers: [observer] });
    if (passed.verdict.outcome !== 'pass' || turn.workspace.interrupt.aborted) return passed;
    try {
      refresh(turn);
      const write = options.has('--update') && !turn.case.variant ? openForWriting(turn.case) : undefined;
      const findings = await findSwallowedErrors(turn, observer.observed(passed));
      const allowed = write && !turn.workspace.interrupt.aborted ? findings.filter(({ allowance }) => allowance) : [];
      const updates = [
        ...(passed.updates ?? []),
        ...(write && allowed.length > 0 ? allowFindings(turn.case, allowed, write) : []),
      ];
      return {
        ...passed,
        updates,
        verdict: overrule(passed.verdict, underHeadings(findings.filter((each) => !allowed.includes(each)))),
      };
    } catch (error) {
      return { ...passed, verdict: overrule(passed.verdict, [errorProblem(explain(error))]) };
    }
  },
};
