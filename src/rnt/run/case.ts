import type { CallView } from '../../inspect/views';
import { explain } from '../../system/errors';
import { fileFault, isDirectory, list, lstat, makeDirectory, readStart, readWhole, remove } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { SCRIPT_START, scriptFault } from '../../text/encoding';
import { visible } from '../../text/quote';
import { type Pair, comparePair, findPairs } from '../compare/pairs';
import { readAttempts } from '../faults/watch';
import { type Case, type Place, inside } from '../find/suite';
import { type Run, type Script, emptyRun, statusOf } from '../judge/run';
import { collectCalls, markExpectedMismatches } from './calls';
import { Copies, HeldOutputs, STANDARD, isActual, isExpected, outputsAmong } from './outputs';
import { stoppedCommands } from './sandbox';
import type { Scope } from './scope';
import { type Deadline, runHook, runScript, withDeadline } from './scripts';
import type { Worker } from './worker';
import type { Workspace } from './workspace';

/** A case on a worker. */
export interface Job {
  workspace: Workspace;
  case: Case;
  scope: Scope;
  worker: Worker;
  /** Aborted on Ctrl-C. */
  interrupt: AbortSignal;
  /** Gets the calls as soon as they are known, for a broker. */
  onCalls?: (calls: CallView[], omitted: number) => void;
}

interface Running extends Job {
  run: Run;
  outputs: HeldOutputs;
  /** The scripts that the case has. */
  scripts: Partial<Record<Script, Place>>;
}

/** After Ctrl-C, the user is waiting. */
const TEARDOWN_AFTER_INTERRUPT_SECONDS = 3;
const STATUS_AFTER_TERM = 143;

/**
 * Runs a case once, and tells all that happened. It leaves the `.actual` files, and decides nothing.
 * Frontends source `hook` on each call that `cmd` makes.
 */
export async function runCase(job: Job, hook?: Bytes): Promise<Run> {
  const run = emptyRun();
  const { dir, path } = job.case;
  if (!isDirectory(dir)) return { ...run, errors: [`${visible(path)} ${fileFault(dir)}`] };
  const entries = list(dir);
  if (!entries.includes('cmd')) return { ...run, lacksCmd: true };

  const running: Running = { ...job, run, outputs: new HeldOutputs(dir), scripts: {} };
  try {
    for (const name of outputsAmong(dir, entries)) remove(`${dir}/${name}`);
    findScripts(running, entries);
    if (run.errors.length === 0) await runScripts(running, entries, hook);
  } catch (error) {
    run.errors.push(explain(error));
  } finally {
    running.outputs.release(...running.outputs.names);
  }
  return run;
}

function findScripts({ case: testCase, scripts, run }: Running, entries: Bytes[]): void {
  for (const name of ['rnt.setup', 'cmd', 'post', 'rnt.teardown'] as const) {
    const file = inside(name.startsWith('rnt.') ? testCase.suite : testCase, name);
    // As in the original, a directory named post is a fixture.
    if (name === 'post' ? !entries.includes(name) || isDirectory(file.dir) : !lstat(file.dir)) continue;
    scripts[name] = file;
    const fault = fileFault(file.dir);
    if (fault) run.errors.push(`${visible(file.path)} ${fault}`);
    const misSaved = !fault && scriptFault(readStart(file.dir, SCRIPT_START));
    if (misSaved) run.misSaved.push(`${file.path} ${misSaved}; save it as UTF-8 with no BOM and with LF line endings`);
  }
}

async function runScripts(running: Running, entries: Bytes[], hook?: Bytes): Promise<void> {
  const { run, scope, worker, interrupt, workspace, scripts } = running;
  const { timeout } = workspace.settings;
  scope.create();
  if (timeout) await worker.renew();

  let copies: Copies | undefined;
  try {
    await withDeadline(timeout, interrupt, (deadline) => runUpToPost(running, deadline, hook));
    run.skipReason = scope.skipReason();
    run.calls = collectCalls(running, statusOf(run) !== undefined);
    if (scripts['rnt.teardown'] && run.scripts.cmd && run.skipReason === undefined) {
      noteUnusable(running, (name) => isActual(name) || isExpected(name));
      copies = new Copies(running.case.dir, `${scope.stem}.copies`);
    }
  } finally {
    const teardown = scripts['rnt.teardown'];
    const [limit, signal] = interrupt.aborted
      ? [TEARDOWN_AFTER_INTERRUPT_SECONDS, new AbortController().signal]
      : [timeout, interrupt];
    if (teardown)
      run.scripts['rnt.teardown'] = await withDeadline(limit, signal, (end) => runHook(running, teardown.dir, end));
  }
  if (interrupt.aborted) return;
  run.restored = copies?.restore() ?? [];
  if (workspace.sandbox) run.stopped = stoppedCommands(workspace.sandbox, scope);
  // With no outputs, every pair would differ and hide the cause.
  if (run.scripts.cmd && run.skipReason === undefined) await compareOutputs(running, entries, copies);
}

async function runUpToPost(running: Running, deadline: Deadline, hook?: Bytes): Promise<void> {
  const { run, scope, outputs, scripts } = running;
  if (scripts['rnt.setup']) {
    run.scripts['rnt.setup'] = await runHook(running, scripts['rnt.setup'].dir, deadline);
    if (statusOf(run, 'rnt.setup') !== 0 || scope.skipReason() !== undefined) return;
    outputs.holdAll();
  }

  // They are new, so sh need not empty them, which on ext4 would send them to the disk.
  for (const name of ['out.actual', 'err.actual']) outputs.create(name);
  if (hook) {
    makeDirectory(`${scope.stem}.faults`);
    scope.setHook(hook);
  }
  run.scripts.cmd = { ending: await runScript(running, './cmd', '1<>out.actual 2<>err.actual', deadline) };
  if (hook) {
    scope.setHook('');
    run.attempts = readAttempts(`${scope.stem}.faults`);
  }
  // As `git clean` does. If the standard ones are still there, the case has only dropped a file of its own.
  const removed = outputs.removed();
  if (removed.some((name) => STANDARD.includes(name))) removed.forEach((name) => outputs.putBack(name));
  else outputs.release(...removed);
  outputs.create('exit.actual', `${statusOf(run) ?? STATUS_AFTER_TERM}\n`);

  const post = `${running.case.dir}/post`;
  // The case may have written its own.
  const hasPost = scripts.post ?? (lstat(post) && !isDirectory(post));
  if (hasPost && statusOf(run) !== undefined && scope.skipReason() === undefined) await runPost(running, deadline);
}

/** `post` may edit outputs, and remove one to ignore it. Any other removal is a clean-up, maybe another case's. */
async function runPost(running: Running, deadline: Deadline): Promise<void> {
  const { run, outputs } = running;
  const fault = fileFault(`${running.case.dir}/post`);
  if (fault) return void run.errors.push(`${visible(running.case.path)}/post ${fault}`);
  const text = readWhole(`${running.case.dir}/post`);
  noteUnusable(running, isActual);
  outputs.holdAll();
  outputs.create('post.actual');
  run.scripts.post = { ending: await runScript(running, './post', '1<>post.actual 2>&1', deadline) };

  const removed = outputs.removed();
  const isSweep = STANDARD.every((name) => removed.includes(name));
  for (const name of removed) {
    // The original honours any removal. A case's own output may be a temporary file of its post's.
    const isOwn = !removed.some((other) => STANDARD.includes(other)) && name !== 'post.actual';
    if (isSweep || !(isOwn || text.includes(name) || running.workspace.settings.entry !== 'rnt')) {
      outputs.putBack(name);
      continue;
    }
    if (STANDARD.includes(name) && !outputs.isEmpty(name)) run.discarded.push(name);
    outputs.release(name);
  }
}

async function compareOutputs(running: Running, entries: Bytes[], copies: Copies | undefined): Promise<void> {
  const { run, outputs, case: testCase } = running;
  // A file that was there and has gone is an error, where one that never was is empty.
  const known = [...list(testCase.dir), ...entries.filter(isExpected), ...outputs.names, ...(copies?.names ?? [])];
  for (const pair of findPairs(testCase, known)) {
    const name = `${pair.name}.expected`;
    if (copies?.names.includes(name)) pair.expected.file = `${copies.store}/${name}`;
    try {
      run.checks.push({ pair, difference: await comparePair(pair) });
    } catch (error) {
      run.errors.push(unusableSide(pair) ?? explain(error));
    }
  }
  markExpectedMismatches(run.calls, run.checks);
}

/** Such a file cannot be kept for the comparison, and the next script may remove it. */
function noteUnusable({ run, case: { dir, path } }: Running, isWanted: (name: Bytes) => boolean): void {
  for (const name of list(dir).filter(isWanted)) {
    const fault = fileFault(`${dir}/${name}`);
    if (fault) run.errors.push(`${visible(`${path}/${name}`)} ${fault}`);
  }
}

function unusableSide({ expected, actual }: Pair): Bytes | undefined {
  for (const { file, label } of [expected, actual]) {
    const fault = file && fileFault(file);
    if (fault) return `${visible(label)} ${fault}`;
  }
  return undefined;
}
