import type { CallView } from '../../inspect/views';
import { explain } from '../../system/errors';
import { exists, list, lstat, makeDirectory, readWhole, remove } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { expects, isActual, isExpectation } from '../compare/pair';
import { Effects } from '../effects/watch';
import { readAftermath, readAttempts } from '../faults/watch';
import type { Case } from '../find/suite';
import type { Form } from '../form/form';
import { type Run, emptyRun, statusOf } from '../judge/run';
import type { Settings } from '../settings/read';
import { collectCalls } from './calls';
import { checkOutputs, noteUnusable, watchExpectations } from './checks';
import { Copies, HeldOutputs, STANDARD, outputsAmong } from './outputs';
import { findProfiles, findProgram, inSuite } from './programs';
import { stoppedCommands } from './sandbox';
import type { Scope } from './scope';
import { type Deadline, type Program, type Stage, runCleanUp, runHook, runScript, withDeadline } from './scripts';
import type { Worker } from './worker';
import type { Workspace } from './workspace';

/** A case on a worker. */
export interface Job {
  workspace: Workspace;
  case: Case;
  form: Form;
  /** The case's own. */
  settings: Settings;
  scope: Scope;
  worker: Worker;
  /** Aborted on Ctrl-C. */
  interrupt: AbortSignal;
  /** Gets the calls as soon as they are known, for a broker. */
  onCalls?: (calls: CallView[], omitted: number) => void;
}

interface Running extends Job, Stage {
  scope: Scope;
  run: Run;
  outputs: HeldOutputs;
  /** What the directory held at the start. */
  entries: Bytes[];
  profiles: Bytes[];
  /** Set if the case says what it expects of files. */
  effects?: Effects;
  programs: Partial<Record<'setup' | 'cmd' | 'post' | 'teardown', Program>>;
}

const STATUS_AFTER_TERM = 143;

/**
 * Runs a case once, and tells all that happened. It leaves the `.actual` files, and decides nothing.
 * Frontends source `hook` on each call that `cmd` makes.
 */
export async function runCase(job: Job, hook?: Bytes): Promise<Run> {
  const { form, settings, workspace } = job;
  const { dir } = form;
  const run: Run = { ...emptyRun(), isStrict: settings.strict };
  const outputs = new HeldOutputs(dir);
  try {
    form.prepare();
    const entries = list(dir);
    if (!entries.includes('cmd')) return { ...run, lacksCmd: true };
    for (const name of outputsAmong(dir, entries)) remove(`${dir}/${name}`);

    const own = (name: Bytes): Program | undefined =>
      entries.includes(name) ? findProgram(form.side(name), settings, run) : undefined;
    const hookNamed = (name: Bytes): Program | undefined => findProgram(inSuite(job.case.suite, name), settings, run);
    const programs = {
      setup: hookNamed('rnt.setup'),
      cmd: own('cmd'),
      post: own('post'),
      teardown: hookNamed('rnt.teardown'),
    };
    const ownProfile = entries.includes('rnt.profile') ? [form.side('rnt.profile')] : [];
    const profiles = findProfiles([inSuite(job.case.suite, 'rnt.profile'), ...ownProfile], run);
    const effects = expects(entries, 'files') ? new Effects(job, []) : undefined;
    const stage = {
      runner: job.worker,
      dir,
      args: workspace.args,
      umask: effects?.wantsUsualUmask ? '022' : undefined,
    };
    await runScripts({ ...job, ...stage, run, outputs, entries, programs, profiles, effects }, hook);
  } catch (error) {
    run.errors.push(explain(error));
  } finally {
    outputs.release(...outputs.names);
  }
  return run;
}

async function runScripts(running: Running, hook?: Bytes): Promise<void> {
  const { run, scope, worker, interrupt, settings, programs, outputs, entries } = running;
  scope.create();
  if (settings.timeout || settings.strict) await worker.renew();

  let copies: Copies | undefined;
  const hasOutputs = (): boolean =>
    run.scripts.cmd !== undefined && run.scripts.cmd.ending.kind !== 'unreached' && run.skipReason === undefined;
  try {
    await withDeadline(settings.timeout, interrupt, (deadline) => runUpToPost(running, deadline, hook));
    run.skipReason = scope.skipReason();
    run.calls = collectCalls(running, statusOf(run) !== undefined);
    run.lostBindir = !exists(scope.bindir);
    if (programs.teardown && hasOutputs()) {
      noteUnusable(running.form, run, (name) => isActual(name) || isExpectation(name));
      copies = new Copies(running.dir, `${scope.stem}.copies`);
    }
  } finally {
    if (programs.teardown)
      run.scripts['rnt.teardown'] = await runCleanUp(running, programs.teardown, settings.timeout, interrupt);
  }
  // Even after Ctrl-C, since it saves files.
  const review = running.form.review?.();
  run.errors.push(...(review?.errors ?? []));
  run.oddities = review?.warnings ?? [];
  if (interrupt.aborted) return;
  if (settings.strict) run.leftovers = await worker.endLeftovers(scope.stem);
  run.restored = copies?.restore() ?? [];
  await writeEffects(running);
  if (scope.sandbox) run.stopped = stoppedCommands(scope.sandbox, scope);
  // With no outputs, every pair would differ and hide the cause.
  if (hasOutputs()) await checkOutputs(running, run, [...entries.filter(isExpectation), ...outputs.names], copies);
}

async function runUpToPost(running: Running, deadline: Deadline, hook?: Bytes): Promise<void> {
  const { run, scope, outputs, programs, profiles, form, settings } = running;
  if (programs.setup) {
    run.scripts['rnt.setup'] = await runHook(running, programs.setup, deadline);
    if (statusOf(run, 'rnt.setup') !== 0 || scope.skipReason() !== undefined) return;
    outputs.holdAll();
  }

  for (const name of ['out.actual', 'err.actual']) outputs.create(name);
  const notes = `${scope.stem}.faults`;
  if (hook) {
    makeDirectory(notes);
    scope.setHook(hook);
  }
  const rewritten = watchExpectations(running.dir, running.entries);
  run.scripts.cmd = await runScript(
    running,
    'cmd',
    (programs.cmd as Program).interpreter,
    profiles,
    deadline,
    running.effects?.start,
  );
  running.effects?.stop();
  // As `git clean` does. If the standard ones are still there, the case has only dropped a file of its own.
  const removed = outputs.removed();
  run.wasSwept = removed.some((name) => STANDARD.includes(name));
  if (run.wasSwept) removed.forEach((name) => outputs.putBack(name));
  else outputs.release(...removed);
  if (hook) {
    scope.setHook('');
    run.attempts = readAttempts(notes);
    run.aftermath = readAftermath(notes, running.dir);
  }
  if (run.scripts.cmd.ending.kind === 'unreached') return;
  outputs.create('exit.actual', `${statusOf(run) ?? STATUS_AFTER_TERM}\n`);

  if (statusOf(run) === undefined || scope.skipReason() !== undefined) return;
  // The case may have written its own.
  const post = programs.post ?? findProgram(form.side('post'), settings, run);
  if (post) await runPost(running, post, deadline);
  run.rewritten = rewritten();
}

/** Unless the case has written its own. */
async function writeEffects({ effects, form, outputs }: Running): Promise<void> {
  const text = lstat(`${form.dir}/files.actual`) ? undefined : await effects?.describe();
  if (text !== undefined) outputs.create('files.actual', text);
}

/** `post` may edit outputs, and remove one to ignore it. Any other removal is a clean-up, maybe another case's. */
async function runPost(running: Running, { path, interpreter }: Program, deadline: Deadline): Promise<void> {
  const { run, outputs, form, profiles, settings } = running;
  const text = readWhole(path);
  noteUnusable(form, run, isActual);
  outputs.holdAll();
  outputs.create('post.actual');
  run.scripts.post = await runScript(running, 'post', interpreter, profiles, deadline);

  const removed = outputs.removed();
  const isSweep = STANDARD.every((name) => removed.includes(name));
  for (const name of removed) {
    // The original honours any removal. A case's own output may be a temporary file of its post's.
    const isOwn = !removed.some((other) => STANDARD.includes(other)) && name !== 'post.actual';
    if (isSweep || !(isOwn || text.includes(name) || settings.entry !== 'rnt')) {
      outputs.putBack(name);
      continue;
    }
    if (STANDARD.includes(name) && !outputs.isEmpty(name)) run.discarded.push(name);
    outputs.release(name);
  }
}
