import { visible } from '../../../text/quote';
import { statusOf } from '../../engine/run';
import { overrule } from '../../engine/verdict';
import { titleOf } from '../../suite/find';
import type { Mode } from '../mode';

/** A shell gives these for a script that it cannot find or start. */
const NOT_STARTED = [126, 127];
const MISSING = /^\+(\S*(?:sh|cmd): (?:\d+: |line \d+: )?.*(?:not found|No such file.*))$/m;

/** `--xfail` excuses outputs that differ and calls that did not come, and nothing else. */
export const mode: Mode = {
  level: 10,
  async aroundCase({ case: testCase }, next) {
    const { settings } = testCase;
    const trial = await next();
    const { run, verdict } = trial;
    const reason = settings.options.get('--xfail') ?? '';
    if (verdict.outcome === 'skip') return trial;
    if (verdict.outcome === 'pass') {
      const text = `xfail: this passes now, so remove its --xfail: ${visible(reason)}\n`;
      return { ...trial, verdict: { ...overrule(verdict, [{ kind: 'mode:xfail', text }]), didForbidden: true } };
    }
    const status = statusOf(run) ?? 0;
    const isGone = NOT_STARTED.includes(status) && verdict.differences.some(({ name }) => name === 'exit');
    const gone = isGone
      ? [`is a known failure with status ${status}, so a command or script may be missing or not executable`]
      : [];
    // Such a case could never show that the bug is mended.
    const isBroken =
      run.lacksCmd || run.misSaved.length > 0 || run.checks.some(({ difference }) => difference?.hasBadPattern);
    const isExcused = !isBroken && !verdict.didForbidden && verdict.problems.every(({ kind }) => kind === 'count');
    const unwritable = { ...verdict, hasOnlyDifferences: false };
    if (isExcused && isGone && run.isStrict)
      return { ...trial, verdict: overrule(unwritable, [{ kind: 'strict', text: `strict: this ${gone.join()}\n` }]) };
    // dash ends with 2 for a script that it cannot open, and a pipeline hides any status.
    const complaint = verdict.differences.map(({ diff }) => MISSING.exec(diff)?.[1]).find(Boolean);
    const remarks =
      complaint && !isGone
        ? [
            visible(`known failure ${titleOf(testCase)}: ${reason}`),
            `  note: a script may be missing: ${visible(complaint)}`,
          ]
        : [];
    if (isExcused)
      return {
        ...trial,
        remarks,
        xfailReason: reason,
        verdict: { ...unwritable, warnings: [...run.read.warnings, ...gone] },
      };
    const advice = [...verdict.advice, '--xfail excuses only outputs that differ, and calls that did not come'];
    return { ...trial, verdict: { ...unwritable, advice } };
  },
};
