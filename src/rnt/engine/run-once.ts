import { lstat, moveFile, remove } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';
import { saveContent } from '../expect/content';
import { beyondCopy } from '../lint/script-text';
import { stoppedCommands } from '../place/sandbox/sandbox';
import { textsAt } from '../suite/case';
import { collectCalls, markExpectedMismatches } from './calls';
import { TOO_MUCH } from './capture';
import { type Changes, combine } from './changes';
import { type Listing, checkOutputs } from './checks';
import { withDeadline } from './deadline';
import { type Run, emptyRun, failedRun } from './run';
import { Scope, skipReasonAt } from './scope';
import { programOf, remarksOn, runCleanUp } from './scripts';
import { type Heard, type Site, withSite } from './site';
import { type Snapshot, takeSnapshot } from './snapshot';
import { runSteps } from './steps';
import { type Turn, refresh } from './turn';
import { type Judged, judge } from './verdict';

/** One run of a case, and the verdict on it. */
export interface Trial extends Judged {
  /** Unset if nothing was made for it. */
  scope?: Scope;
}

export const trialOf = (run: Run, scope?: Scope): Trial => ({ run, verdict: judge(run), scope });

/**
 * Runs a case once, in a fresh scope. It leaves nothing in the case's directory: the outputs are in what it gives.
 * The scratch files of a failure last until the turn ends. Trouble with the case's files fails it, and is not thrown.
 */
export async function runOnce(turn: Turn, own: Changes = {}): Promise<Trial> {
  const { workspace, suite, directory } = turn;
  let changes = own;
  for (const changer of workspace.changers) changes = combine(changer(turn, own) ?? {}, changes);
  const run = emptyRun();
  let scope: Scope | undefined;
  try {
    scope = new Scope(turn, changes);
    for (const observer of changes.observers ?? []) observer.start?.(scope);
    if (suite.halted) return suite.halted;
    const entries = refresh(turn);
    const expectations = directory.prepare(turn.case, entries, changes.sections);
    if (noteReading(turn, run))
      await withSite(turn, scope, changes, (site, heard) => runIn(site, heard, run, expectations));
    for (const script of workspace.standIns?.findSaved() ?? [])
      run.errors.push(
        `${visible(script)} was saved during the run, so the case may not have met it as it should; run it again`,
      );
  } catch (error) {
    Object.assign(run, failedRun(error));
  } finally {
    for (const observer of changes.observers ?? []) observer.end?.();
  }
  turn.last = conclude(turn, changes, run, scope);
  for (const observer of changes.observers ?? []) observer.conclude?.(turn.last);
  return turn.last;
}

/** Gives whether the case can run. */
function noteReading({ case: testCase, suite: { description, unpacker } }: Turn, run: Run): boolean {
  const { scripts, settings } = testCase;
  const findings = [...testCase.findings, ...beyondCopy(testCase, unpacker?.copy?.reach)];
  run.isStrict = settings.strict;
  run.errors = textsAt([...findings, ...description.findings], 'error', 'refusal');
  run.lacksCmd = run.errors.length === 0 && !scripts.cmd;
  run.read = {
    warnings: textsAt(findings, 'warning'),
    doubts: textsAt(findings, 'doubt'),
    notes: textsAt(findings, 'note'),
  };
  const hooks = description.scripts;
  const all = [
    hooks['rnt.setup'],
    scripts.cmd,
    scripts.post,
    hooks['rnt.teardown'],
    hooks['rnt.profile'],
    scripts['rnt.profile'],
  ];
  if (run.errors.length > 0 || run.lacksCmd) return false;
  Object.assign(run, remarksOn(all, settings));
  return true;
}

function conclude(turn: Turn, changes: Changes, run: Run, scope?: Scope): Trial {
  const session = scope?.session;
  let trial = trialOf(run, scope);
  const hasFailed = trial.verdict.outcome === 'fail';
  try {
    if (hasFailed || changes.keepsOutputs) keepLargeFiles(turn, run);
  } catch (error) {
    trial = trialOf(failedRun(error), scope);
  }
  const isQuiet = session?.isQuiet() ?? false;
  session?.close();
  const isListed = run.outputs.size > 0 && session?.dir === turn.directory.path;
  turn.directory.clear(isListed ? run.files : undefined, isQuiet);
  if (changes.texts) turn.workspace.standIns?.substitution.copy?.reset();
  if (hasFailed && !changes.isExtra) turn.atEnd.push(() => scope?.remove());
  else scope?.remove(isQuiet);
  return trial;
}

/** What is too large for memory is about to go with the case's outputs or its directory. */
function keepLargeFiles({ workspace, directory, atEnd }: Turn, { outputs, checks }: Run): void {
  const kept = new Map<Bytes, Bytes>();
  const expected = directory.isTemporary ? checks.map(({ pair }) => pair.expected) : [];
  for (const content of [...outputs.values(), ...checks.map(({ pair }) => pair.actual), ...expected]) {
    const { file } = content;
    if (!file) continue;
    content.file = kept.get(file) ?? workspace.hiddenName();
    // The target of a link is not ours to move.
    if (lstat(file)?.isFile()) moveFile(file, content.file);
    else if (!kept.has(file)) saveContent(content.file, { file });
    kept.set(file, content.file);
  }
  atEnd.push(() => kept.forEach((path) => remove(path)));
}

/** Fills in `run`. */
async function runIn(site: Site, heard: Heard, run: Run, known: Bytes[]): Promise<void> {
  const { case: testCase, turn, scope, session, outputs, changes, interrupt } = site;
  const { settings } = testCase;
  const timeout = changes.timeout ?? settings.timeout;
  const { scripts, dir } = turn.suite.description;
  const teardown = scripts['rnt.teardown'] && programOf(scripts['rnt.teardown'], dir, site.shell);
  // A job that ends during this wait is no leftover, so its calls and its output must count.
  const endLeftovers = async (): Promise<void> => {
    if (interrupt.aborted) return;
    if (settings.strict) run.leftovers = await session.endLeftovers();
    session.settle();
  };

  let expectations: Bytes[], listing: Listing | undefined, snapshot: Snapshot | undefined;
  const check = async (into: Run): Promise<Run> => {
    if (scope.sandbox) into.stopped = stoppedCommands(scope.sandbox, scope, heard.stops());
    into.errors.push(...session.strandedFiles());
    // With no outputs, every pair would differ and hide the cause.
    if (hasOutputs(into)) await checkOutputs(site, into, expectations, listing, snapshot);
    into.calls = markExpectedMismatches(into.calls, into.checks);
    return into;
  };
  try {
    for (const observer of site.observers) await observer.enter?.(site);
    expectations = await withDeadline(site.launcher.showProcesses, timeout, interrupt, (deadline) => {
      outputs.onExcess = () => deadline.pass(TOO_MUCH);
      return runSteps(site, run, known, deadline);
    });
    run.skipReason = skipReasonAt(scope.stem);
    if (!teardown) await endLeftovers();
    outputs.endCapture();
    // It may have ended by itself before it could be stopped.
    if (outputs.hasExcess && !Object.values(run.scripts).some(({ ending }) => ending === TOO_MUCH))
      run.scripts.cmd = { ending: TOO_MUCH };
    listing = collectCalls(site, run, heard.notes(), expectations);
    if (teardown && hasOutputs(run)) snapshot = takeSnapshot(site, run);
    for (const observer of interrupt.aborted ? [] : site.observers)
      await observer.beforeTeardown?.(site, async () => trialOf(await check(structuredClone(run))));
  } finally {
    if (teardown) run.scripts['rnt.teardown'] = await runCleanUp(site.launcher, teardown, timeout, interrupt);
  }
  if (interrupt.aborted) return;

  if (teardown) await endLeftovers();
  await check(run);
}

const hasOutputs = ({ scripts: { cmd } }: Run): boolean => cmd !== undefined && cmd.ending.kind !== 'unreached';
