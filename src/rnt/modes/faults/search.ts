import type { Call } from '../../../journal/record';
import { type Bytes, splitLines } from '../../../text/bytes';
import { plural, showCommand, visible } from '../../../text/quote';
import { statusOf } from '../../engine/run';
import type { Turn } from '../../engine/turn';
import { asGlobText, withoutNewline } from '../../expect/patterns';
import { applyScrubs } from '../../expect/scrub';
import { groupBy } from '../../report/repeats';
import { type FaultFinding, readAllowed } from './allowed';
import { type Assessment, assess, sortOf, whyUnrepeatable } from './assess';
import { type ObservedRun as Run, runObserved } from './observe';

interface Target {
  call: Call;
  /** As `calls.expected` would hold it. */
  shown: Bytes;
  /** Its number among the calls with the same arguments, and among those of its command. */
  amongEqual: number;
  amongCommand: number;
}

const LINES_SHOWN = 10;

/** Reruns a case that passed, failing one call each time, and tells of the failures that changed nothing. */
export async function findSwallowedErrors(turn: Turn, usual: Run): Promise<FaultFinding[]> {
  const isAllowed = readAllowed(turn, usual.paths);
  const targets = successfulCalls(turn, usual).filter(
    ({ call, shown }) => !isAllowed(shown) && !isAllowed(showCommand(call.command, call.args)),
  );
  return targets.length > 0 ? search(turn, usual, targets) : [];
}

const HEADINGS: Record<FaultFinding['sort'], Bytes> = {
  'same path': 'the script went on exactly as before, so it has not noticed these failures',
  mismatch: 'the script went on with other arguments, so bad data may have flowed on',
  'other path': 'the script took another path, so it may have dealt with these in its own way',
  inconclusive: '',
};

/** The findings by their sort, the likeliest bugs first. Those of one sort about equal calls are told as one. */
export const underHeadings = (findings: readonly FaultFinding[]): FaultFinding[] =>
  Object.entries(HEADINGS).flatMap(([sort, heading], rank) =>
    groupBy(
      findings.filter((finding) => finding.sort === sort),
      ({ call, text }) => call ?? text,
    ).map((equal, index) => {
      const first = equal[0] as FaultFinding;
      return {
        ...first,
        text:
          first.text +
          (equal.length > 1 ? `  the same goes for ${plural(equal.length - 1, 'later call')} like it\n` : ''),
        heading: heading && index === 0 ? `# ${heading}\n` : undefined,
        finding: { key: first.call ?? first.text, rank },
      };
    }),
  );

async function search(turn: Turn, usual: Run, targets: Target[]): Promise<FaultFinding[]> {
  const finding = (
    text: Bytes,
    sort: FaultFinding['sort'] = 'inconclusive',
    allowance?: Bytes,
    call?: Bytes,
  ): FaultFinding => ({ call, kind: 'mode:faults', text: `faults: ${text}`, sort, allowance });
  // What a run leaves behind can fail the next, which would look like a fault that was handled.
  const control = async (when: string): Promise<FaultFinding[]> => {
    const cause = whyUnrepeatable(usual, await runObserved(turn));
    return cause ? [finding(`inconclusive: the case does not repeat without a fault${when}: ${cause}\n`)] : [];
  };
  const findings = await control('');
  if (findings.length > 0) return findings;

  for (const target of targets) {
    if (turn.workspace.interrupt.aborted) break;
    const which = target.amongEqual > 1 ? `${target.shown} # call ${target.amongEqual} of these` : target.shown;
    const found = await tryFault(turn, usual, target);
    if (found.kind === 'swallowed')
      findings.push(
        finding(
          `the exit status stays ${statusOf(usual)} when this call fails: ${which}\n${tellAftermath(turn, found.rerun)}`,
          sortOf(usual, found.rerun),
          allowanceFor(turn, target, found.rerun),
          target.shown,
        ),
      );
    if (found.kind === 'strayed')
      findings.push(
        finding(
          `a call that matches no rule follows when this call fails: ${which}\n  the mismatch: ${showStable(turn, found.rerun, found.call)}\n${tellAftermath(turn, found.rerun)}`,
          'mismatch',
          allowanceFor(turn, target, found.rerun),
          target.shown,
        ),
      );
    if (found.kind === 'inconclusive')
      findings.push(finding(`inconclusive when this call fails: ${which}\n  ${found.cause}\n`));
  }
  return [...findings, ...(await control(' once it has met one'))];
}

async function tryFault(turn: Turn, usual: Run, target: Target): Promise<Assessment> {
  const found = await failCall(turn, usual, target, 1);
  if (found.kind !== 'swallowed' || found.isCertain || statusOf(usual) !== 1) return found;
  // A script that stops with the call's status gives itself away when that status is another.
  return failCall(turn, usual, target, 2);
}

async function failCall(
  turn: Turn,
  usual: Run,
  { call, amongEqual, amongCommand }: Target,
  status: number,
): Promise<Assessment> {
  // Arguments pick a call out even from a pipeline, unless they hold something new each run, such as mktemp's name.
  for (const choice of [{ args: call.args, nth: amongEqual }, { nth: amongCommand }]) {
    const rerun = await runObserved(turn, { command: call.command, status, ...choice });
    if (rerun.attempts.some(({ wasFailed }) => wasFailed)) return assess(usual, rerun, call);
  }
  return { kind: 'inconclusive', cause: 'it did not come again, so it could not be failed' };
}

function successfulCalls(turn: Turn, run: Run): Target[] {
  const counts = new Map<Bytes, number>();
  const count = (key: Bytes): number => counts.set(key, (counts.get(key) ?? 0) + 1).get(key) as number;
  return run.attempts.flatMap(({ call, status }) => {
    const amongEqual = count(`=${showCommand(call.command, call.args)}`);
    const target = { call, shown: showStable(turn, run, call), amongEqual, amongCommand: count(`/${call.command}`) };
    return status === 0 ? target : [];
  });
}

const showStable = ({ case: { settings } }: Turn, { paths }: Run, { command, args }: Call): Bytes =>
  paths().abstract(applyScrubs(showCommand(command, args), settings.scrubs, paths()), true);

/** Words that were others in the rerun become a glob, or the line would never match again. */
function allowanceFor(turn: Turn, { shown }: Target, run: Run): Bytes {
  const again = run.attempts
    .filter(({ wasFailed }) => wasFailed)
    .flatMap(({ call }) => showStable(turn, run, call).split(' '));
  if (shown === again.join(' ')) return shown;
  const globOf = (word: Bytes, other = ''): Bytes => {
    const [own, others] = [word.split(/([A-Za-z0-9]+)/), other.split(/([A-Za-z0-9]+)/)];
    if (own.length !== others.length) return '*';
    return own
      .map((part, at) => (part === others[at] ? asGlobText(part) : /^\d+$/.test(part + others[at]) ? '+([0-9])' : '*'))
      .join('');
  };
  return `${shown
    .split(' ')
    .map((word, index) => globOf(word, again[index]))
    .join(' ')} (glob)`;
}

/** What tells a bug from an error that the script dealt with in its own way. */
function tellAftermath(turn: Turn, run: Run): Bytes {
  const { attempts, aftermath } = run;
  const later = attempts.slice(attempts.findIndex(({ wasFailed }) => wasFailed) + 1);
  const printed = (text = ''): Bytes[] =>
    splitLines(run.paths().abstract(text)).map((line) => visible(withoutNewline(line), '\t'));
  const parts = {
    'printed on stderr': printed(aftermath?.err),
    printed: printed(aftermath?.out),
    called: later.map(({ call }) => showStable(turn, run, call)),
  };
  const told = Object.entries(parts).flatMap(([what, lines]) => {
    const more = lines.length > LINES_SHOWN ? [`  and ${lines.length - LINES_SHOWN} more lines\n`] : [];
    return [...lines.slice(0, LINES_SHOWN).map((line) => `  then ${what}: ${line}\n`), ...more];
  });
  return told.join('') || '  then printed nothing, and called nothing\n';
}
