import { areBusy } from '../../platform/processes';
import { list, lstat, remove } from '../../system/files';
import { signalStatus } from '../../system/signals';
import type { Bytes } from '../../text/bytes';
import { saveContent, sizeOf } from '../expect/content';
import { isActual, outputOf } from '../expect/kinds';
import { needsOwnName } from '../lint/script-text';
import type { Script } from '../suite/case';
import { directoryContents } from '../suite/contents';
import { readScript } from '../suite/read';
import { isOfStandard, watchExpectations } from './checks';
import type { Deadline } from './deadline';
import { STANDARD } from './outputs';
import { profileShells } from './profile';
import { type Run, statusOf } from './run';
import { skipReasonAt } from './scope';
import { programOf, runHook } from './scripts';
import type { Site } from './site';
import { unusableIn } from './snapshot';
import { type Shells, openPipes, plainShells } from './streams';

// The setup, cmd and post of one run, and what becomes of the outputs between them.

/** Fills in `run`. Gives the names of the expected files, with those that the setup has added. */
export async function runSteps(site: Site, run: Run, known: Bytes[], deadline: Deadline): Promise<Bytes[]> {
  const { turn, session, scope, outputs } = site;
  const { scripts, dir } = turn.suite.description;
  const setup = scripts['rnt.setup'];
  let [expectations, post] = [known, site.case.scripts.post];
  if (setup) {
    run.scripts['rnt.setup'] = await runHook(site.launcher, programOf(setup, dir, site.shell), deadline);
    session.settle();
    if (statusOf(run, 'rnt.setup') !== 0 || skipReasonAt(scope.stem) !== undefined) return [];
    outputs.holdAll();
    expectations = [...new Set([...known, ...list(turn.directory.path).filter(isOfStandard)])];
    post ??= writtenPost(site);
  }

  const rewritten = watchExpectations(session.dir, expectations);
  const shells = await openShells(site, post);
  try {
    await runCmd(site, run, shells, deadline);
    if (statusOf(run) === undefined || skipReasonAt(scope.stem) !== undefined) return expectations;
    post ??= writtenPost(site);
    if (post) await runPost(site, run, shells, post, expectations, deadline);
    run.warnings.unshift(...rewritten());
    return expectations;
  } finally {
    await shells.close();
  }
}

/** A script of the case may have written one. */
function writtenPost({ case: { path }, session: { dir } }: Site): Script | undefined {
  return lstat(`${dir}/post`) && readScript(directoryContents({ dir, path }, ['post']), 'post');
}

function openShells(
  { case: { scripts }, turn, launcher, pipes, shell, changes }: Site,
  post?: Script,
): Shells | Promise<Shells> {
  const [suite, dir] = [turn.suite.description, turn.directory.path];
  const cmd = programOf(scripts.cmd as Script, dir, shell);
  const profiles = [suite.scripts['rnt.profile'] && suite.dir, scripts['rnt.profile'] && dir].flatMap((each) =>
    each ? `${each}/rnt.profile` : [],
  );
  if (profiles.length === 0) return plainShells(launcher, cmd);
  const texts = [suite.scripts, scripts].flatMap((own) => own['rnt.profile']?.text ?? []);
  return profileShells(launcher, pipes, {
    profiles: [...profiles, ...(changes.afterProfiles ? [changes.afterProfiles] : [])],
    cmd,
    post: post && programOf(post, dir, shell),
    needsOwnName: post !== undefined && needsOwnName(post.text, texts),
  });
}

async function runCmd(site: Site, run: Run, shells: Shells, deadline: Deadline): Promise<void> {
  const { scope, session, outputs, effects, observers, changes } = site;
  const streams = await (changes.openStreams ?? openPipes)(site, deadline);
  let hook = '';
  try {
    for (const observer of observers) hook += (await observer.beforeCmd?.(site)) ?? '';
    if (hook) scope.setHook(hook);
    run.scripts.cmd = await streams.finish(await shells.runCmd(effects?.start, streams, deadline));
  } finally {
    streams.close();
  }
  effects?.stop();
  session.settle();
  // As `git clean` does. If the standard ones are still there, the case has only dropped a file of its own.
  const removed = outputs.removed();
  run.wasSwept = removed.some((name) => STANDARD.includes(name));
  for (const name of removed) outputs[run.wasSwept ? 'putBack' : 'release'](name);
  if (hook) scope.setHook('');
  for (const observer of observers) observer.afterCmd?.(site, run.scripts.cmd.ending);
  if (run.scripts.cmd.ending.kind !== 'unreached')
    outputs.texts.set('exit.actual', `${statusOf(run) ?? signalStatus('SIGTERM')}\n`);
}

/**
 * `post` may edit outputs, and remove one by its name to have it ignored. An output that goes in a clean-up is put back.
 * To tell the two apart, an output that would fail the case has a twin beside it, which a pattern removes too.
 */
async function runPost(
  site: Site,
  run: Run,
  shells: Shells,
  script: Script,
  expectations: readonly Bytes[],
  deadline: Deadline,
): Promise<void> {
  const { case: testCase, session, outputs, turn } = site;
  outputs.writeTexts();
  run.errors.push(...unusableIn(site, isActual));
  outputs.holdAll();
  const { restoresOutputs } = testCase.settings.entry;
  const isChecked = (name: Bytes): boolean =>
    expectations.some((each) => outputOf(each) === outputOf(name) && sizeOf({ file: `${session.dir}/${each}` }) > 0);
  const unexpected = STANDARD.filter((name) => outputs.hasText(name) && !isChecked(name));
  const twinOf = (name: Bytes): Bytes => `${session.dir}/${name}.actual`;
  for (const name of restoresOutputs ? unexpected : []) saveContent(twinOf(name), {});
  await outputs.capture('post');
  run.scripts.post = { ending: await shells.runPost(programOf(script, turn.directory.path, site.shell), deadline) };
  await outputs.awaitWhole(['post'], () => areBusy(session.processes()));
  session.settle();

  const removed = outputs.removed();
  const isCleanUp =
    STANDARD.every((name) => removed.includes(name)) ||
    (restoresOutputs && unexpected.some((name) => !lstat(twinOf(name))));
  for (const name of restoresOutputs ? unexpected : []) remove(twinOf(name));
  const areOwn = !removed.some((name) => STANDARD.includes(name));
  for (const name of removed) {
    const isPutBack = isCleanUp || (restoresOutputs && (name === 'post.actual' || (!areOwn && isChecked(name))));
    if (!isPutBack && unexpected.includes(name))
      run.warnings.push(`post removed ${name}, so what it held was not compared`);
    outputs[isPutBack ? 'putBack' : 'release'](name);
  }
}
