import type { Bytes } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import type { Run } from '../../engine/run';
import { type Verdict, overrule } from '../../engine/verdict';

/** The verdict under `--xfail`, which excuses outputs that differ and calls that did not come, and nothing else. */
export function asKnownFailure(verdict: Verdict, run: Run, reason: Bytes): Verdict {
  const { outcome, problems } = verdict;
  if (outcome === 'skip') return verdict;
  if (outcome === 'pass') {
    const text = `xfail: this passes now, so remove its --xfail: ${visible(reason)}\n`;
    return { ...overrule(verdict, [{ kind: 'xfail', text }]), isFinal: true };
  }
  // Such a case could never show that the bug is mended.
  const isBroken =
    run.lacksCmd || run.misSaved.length > 0 || run.checks.some(({ difference }) => difference?.hasBadPattern);
  const isExcused = !isBroken && problems.every(({ kind }) => kind === 'count');
  return isExcused
    ? { ...verdict, outcome: 'xfail', mayBless: false, warnings: run.read.warnings }
    : {
        ...verdict,
        mayBless: false,
        advice: [...verdict.advice, '--xfail excuses only outputs that differ, and calls that did not come'],
      };
}
