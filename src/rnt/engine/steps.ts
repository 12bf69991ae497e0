import { list, lstat } from '../../system/files';
import { signalStatus } from '../../system/signals';
import type { Bytes } from '../../text/bytes';
import type { Effects } from '../expect/effects/watch';
import { isActual } from '../expect/pair';
import type { Session } from '../place/host';
import { areBusy } from '../place/idle';
import type { Script } from '../suite/case';
import { directoryContents } from '../suite/contents';
import { readScript } from '../suite/read';
import { isOfStandard, unusableIn, watchExpectations } from './checks';
import type { Deadline } from './deadline';
import type { Job, Observer } from './job';
import { type Outputs, STANDARD } from './outputs';
import { mayCallFunctions, profileShells } from './profile';
import { programOf } from './programs';
import type { Run, ScriptRun } from './run';
import { type Launcher, runHook } from './scripts';
import { type Shells, plainShells } from './shells';
import { openPipes } from './streams';

// The setup, cmd and post of one run, and what becomes of the outputs between them.

/** The parts that one run of a case is made with. */
export interface Site {
  readonly session: Session;
  readonly launcher: Launcher;
  readonly outputs: Outputs;
  /** Set if the case says what it expects of files. */
  readonly effects?: Effects;
  readonly observer?: Observer;
}

export interface Steps extends Pick<Run, 'scripts' | 'errors' | 'warnings' | 'wasSwept'> {
  /** The names of the expected files, with those that the setup has added. */
  expectations: Bytes[];
}

const statusIn = ({ ending }: ScriptRun): number | undefined => (ending.kind === 'exit' ? ending.status : undefined);

export async function runSteps(job: Job, site: Site, deadline: Deadline): Promise<Steps> {
  const { case: testCase, suite, form, scope } = job;
  const hook = suite.scripts['rnt.setup'];
  if (job.prelude) await site.session.start(job.prelude);
  if (!hook) return runFromCmd(job, site, testCase.scripts.post, testCase.expectations, deadline);

  const setup = await runHook(site.launcher, programOf(hook, suite.dir, testCase.settings), deadline);
  site.session.settle();
  if (statusIn(setup) !== 0 || scope.skipReason() !== undefined)
    return { scripts: { 'rnt.setup': setup }, errors: [], warnings: [], wasSwept: false, expectations: [] };
  site.outputs.holdAll();
  const expectations = [...new Set([...testCase.expectations, ...list(form.dir).filter(isOfStandard)])];
  const steps = await runFromCmd(
    job,
    site,
    testCase.scripts.post ?? writtenPost(job, site.session),
    expectations,
    deadline,
  );
  return { ...steps, scripts: { 'rnt.setup': setup, ...steps.scripts } };
}

/** A script of the case may have written one. */
function writtenPost({ case: { path } }: Job, { dir }: Session): Script | undefined {
  return lstat(`${dir}/post`) && readScript(directoryContents({ dir, path }, ['post']), 'post');
}

async function runFromCmd(
  job: Job,
  site: Site,
  known: Script | undefined,
  expectations: Bytes[],
  deadline: Deadline,
): Promise<Steps> {
  const { session } = site;
  const rewritten = watchExpectations(session.dir, expectations);
  const shells = await openShells(job, site.launcher, known);
  try {
    const { cmd, wasSwept } = await runCmd(job, site, shells, deadline);
    const isOver = statusIn(cmd) === undefined || job.scope.skipReason() !== undefined;
    const script = isOver ? undefined : (known ?? writtenPost(job, session));
    const after = script && (await runPost(job, site, shells, script, deadline));
    return {
      scripts: { cmd, ...(after && { post: after.post }) },
      errors: after?.errors ?? [],
      warnings: [...(isOver ? [] : rewritten()), ...(after?.warnings ?? [])],
      wasSwept,
      expectations,
    };
  } finally {
    await shells.close();
  }
}

function openShells(
  { case: { scripts, settings }, suite, form, worker }: Job,
  launcher: Launcher,
  post?: Script,
): Shells | Promise<Shells> {
  const cmd = programOf(scripts.cmd as Script, form.dir, settings);
  const profiles = [suite.scripts['rnt.profile'] && suite.dir, scripts['rnt.profile'] && form.dir].flatMap((dir) =>
    dir ? `${dir}/rnt.profile` : [],
  );
  if (profiles.length === 0) return plainShells(launcher, cmd);
  const texts = [suite.scripts, scripts].flatMap((own) => own['rnt.profile']?.text ?? []);
  return profileShells(launcher, worker.pipes, {
    profiles,
    cmd,
    post: post && programOf(post, form.dir, settings),
    needsFunctions: post !== undefined && mayCallFunctions(post, texts),
  });
}

async function runCmd(
  job: Job,
  site: Site,
  shells: Shells,
  deadline: Deadline,
): Promise<{ cmd: ScriptRun; wasSwept: boolean }> {
  const { scope, openStreams = openPipes } = job;
  const { session, outputs, effects, observer } = site;
  const streams = await openStreams(job, site, deadline);
  let cmd: ScriptRun;
  try {
    if (observer) scope.setHook(await observer.start(() => session.processes()));
    cmd = await streams.finish(await shells.runCmd(effects?.start, streams));
  } finally {
    streams.close();
  }
  effects?.stop();
  session.settle();
  // As `git clean` does. If the standard ones are still there, the case has only dropped a file of its own.
  const removed = outputs.removed();
  const wasSwept = removed.some((name) => STANDARD.includes(name));
  for (const name of removed) outputs[wasSwept ? 'putBack' : 'release'](name);
  if (observer) scope.setHook('');
  observer?.stop(session.dir);
  if (cmd.ending.kind !== 'unreached') outputs.create('exit.actual', `${statusIn(cmd) ?? signalStatus('SIGTERM')}\n`);
  return { cmd, wasSwept };
}

/** `post` may edit outputs, and remove one to ignore it. Any other removal is a clean-up, maybe another case's. */
async function runPost(
  { case: { settings }, form }: Job,
  { session, outputs }: Site,
  shells: Shells,
  script: Script,
  deadline: Deadline,
): Promise<{ post: ScriptRun } & Pick<Run, 'errors' | 'warnings'>> {
  const errors = unusableIn(session.dir, form, isActual);
  outputs.holdAll();
  await outputs.capture('post');
  const ending = await shells.runPost(programOf(script, form.dir, settings), deadline);
  await outputs.awaitWhole(['post'], () => areBusy(session.processes()));
  session.settle();

  const removed = outputs.removed();
  const isSweep = STANDARD.every((name) => removed.includes(name));
  // The original honours any removal. A case's own output may be a temporary file of its post's.
  const areOwn = !removed.some((name) => STANDARD.includes(name));
  const isMeant = (name: Bytes): boolean =>
    !isSweep && ((areOwn && name !== 'post.actual') || script.text.includes(name) || settings.entry !== 'rnt');
  const discarded = removed.filter((name) => isMeant(name) && STANDARD.includes(name) && !outputs.isEmpty(name));
  for (const name of removed) outputs[isMeant(name) ? 'release' : 'putBack'](name);
  return {
    post: { ending },
    errors,
    warnings: discarded.map((name) => `post removed ${name}, so what it held was not compared`),
  };
}
