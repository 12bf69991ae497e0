import { Refusal, explain } from '../../system/errors';
import { exists, isDirectory, list, lstat, remove, write } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';
import { expects, isActual, isExpectation } from '../compare/pair';
import { Effects } from '../effects/watch';
import type { Place } from '../find/suite';
import type { System } from '../isolate/index';
import { type Run, emptyRun, statusOf } from '../judge/run';
import { collectCalls } from './calls';
import { checkOutputs, noteUnusable } from './checks';
import type { Job } from './job';
import { Copies, HeldOutputs, outputsAmong } from './outputs';
import { findProfiles, findProgram, inSuite } from './programs';
import { stoppedCommands } from '../sandbox/sandbox';
import { type Program, runCleanUp, withDeadline } from './scripts';
import { type Running, runUpToPost } from './steps';

/**
 * Runs a case once, and tells all that happened. It leaves the `.actual` files, and decides nothing.
 * Frontends source `hook` on each call that `cmd` makes.
 */
export async function runCase(job: Job, hook?: Bytes): Promise<Run> {
  const { form, settings, workspace, scope, worker } = job;
  const { dir } = form;
  const run: Run = { ...emptyRun(), isStrict: settings.strict };
  let [outputs, system]: [HeldOutputs?, System?] = [];
  try {
    form.prepare();
    const entries = list(dir);
    if (!entries.includes('cmd')) return { ...run, lacksCmd: true };
    for (const name of outputsAmong(dir, entries)) remove(`${dir}/${name}`);
    const scripts = findScripts(job, entries, run);
    const roots = findRoots(job, entries);

    scope.create();
    if (settings.isolate) system = await workspace.isolation?.open(job, roots);
    else if (settings.timeout || settings.strict || worker.hasStrays()) await worker.renew();
    // No caller should get here, but if one does, the case must not run on the machine.
    if (settings.isolate && !system)
      throw new Refusal('the case asks for --isolate, which the run did not know at its start');
    const files = system?.files ?? form;
    outputs = new HeldOutputs(files.dir);
    const effects = expects(entries, 'files') ? new Effects(job, system?.areas ?? []) : undefined;
    const umask = effects?.wantsUsualUmask ? '022' : undefined;
    const stage = { runner: system ?? worker, dir, args: workspace.args, umask };
    await runScripts({ ...job, ...stage, ...scripts, run, system, files, outputs, entries, effects }, hook);
  } catch (error) {
    run.errors.push(explain(error));
  } finally {
    outputs?.release(...outputs.names);
    system?.close();
  }
  return run;
}

function findScripts(
  { form, settings, case: { suite } }: Job,
  entries: Bytes[],
  run: Run,
): Pick<Running, 'programs' | 'profiles'> {
  const own = (name: Bytes): Program | undefined =>
    entries.includes(name) ? findProgram(form.side(name), settings, run) : undefined;
  const hookNamed = (name: Bytes): Program | undefined => findProgram(inSuite(suite, name), settings, run);
  const ownProfile = entries.includes('rnt.profile') ? [form.side('rnt.profile')] : [];
  return {
    programs: {
      setup: hookNamed('rnt.setup'),
      cmd: own('cmd'),
      post: own('post'),
      teardown: hookNamed('rnt.teardown'),
    },
    profiles: findProfiles([inSuite(suite, 'rnt.profile'), ...ownProfile], run),
  };
}

/** A case that brings a system of its own must not run on this one by mistake. */
function findRoots({ form, settings: { isolate }, case: { suite } }: Job, entries: Bytes[]): Place[] {
  const roots = [inSuite(suite, 'rnt.root'), ...(entries.includes('rnt.root') ? [form.side('rnt.root')] : [])];
  return roots
    .filter(({ file }) => isolate !== false && lstat(file))
    .map(({ file, label }) => {
      if (!isolate)
        throw new Refusal(`${visible(label)} is for --isolate; put that in rnt.options, or else --no-isolate`);
      if (!isDirectory(file)) throw new Refusal(`${visible(label)} is not a directory`);
      return { dir: file, path: label };
    });
}

async function runScripts(running: Running, hook?: Bytes): Promise<void> {
  const { run, scope, interrupt, settings, programs, outputs, entries, files, system } = running;
  let copies: Copies | undefined;
  const hasOutputs = (): boolean =>
    run.scripts.cmd !== undefined && run.scripts.cmd.ending.kind !== 'unreached' && run.skipReason === undefined;
  try {
    await withDeadline(settings.timeout, interrupt, (deadline) => runUpToPost(running, deadline, hook));
    run.skipReason = scope.skipReason();
    // A job that ends during this wait is no leftover, so its calls must count.
    if (!programs.teardown) await endLeftovers(running);
    run.calls = collectCalls(running, files.dir, statusOf(run) !== undefined);
    run.lostBindir = !exists(scope.bindir);
    if (programs.teardown && hasOutputs()) {
      noteUnusable(files, run, (name) => isActual(name) || isExpectation(name));
      copies = new Copies(files.dir, `${scope.stem}.copies`);
    }
  } finally {
    if (programs.teardown)
      run.scripts['rnt.teardown'] = await runCleanUp(running, programs.teardown, settings.timeout, interrupt);
  }
  if (interrupt.aborted) return;
  if (programs.teardown) await endLeftovers(running);
  run.restored = copies?.restore() ?? [];
  const wholeEffects = await writeEffects(running);
  if (scope.sandbox) run.stopped = stoppedCommands(scope.sandbox, scope);
  run.errors.push(...(system?.bringBack() ?? []));
  // With no outputs, every pair would differ and hide the cause.
  const known = [...entries.filter(isExpectation), ...outputs.names];
  if (hasOutputs()) await checkOutputs(running, run, known, system ? undefined : copies, wholeEffects);
}

/** After the case's last script. */
async function endLeftovers({ run, runner, scope, settings, interrupt, programs, system }: Running): Promise<void> {
  if (interrupt.aborted) return;
  if (settings.strict) run.leftovers = await runner.endLeftovers(scope.stem);
  if (settings.strict || programs.teardown) system?.settle();
}

/** Unless the case has written its own. For a `files.lacks`, gives a file in which no digest hides any text. */
async function writeEffects({ effects, files, outputs, entries, scope, run }: Running): Promise<Bytes | undefined> {
  const text = effects && !lstat(`${files.dir}/files.actual`) ? await effects.describe() : undefined;
  if (!effects || text === undefined) return undefined;
  outputs.create('files.actual', text);
  if (!entries.includes('files.lacks')) return undefined;
  run.oddities.push(
    ...effects.unread.map((path) => `${visible(path)} is over 1 MiB, so files.lacks has not looked into it`),
  );
  const whole = (await effects.describe(true)) ?? '';
  if (whole === text) return undefined;
  write(`${scope.stem}.effects`, whole);
  return `${scope.stem}.effects`;
}
