import { list, readWhole } from '../../system/files';
import { signalStatus } from '../../system/signals';
import type { Bytes } from '../../text/bytes';
import { isActual } from '../compare/pair';
import type { Effects } from '../effects/watch';
import { readAftermath, readAttempts } from '../faults/watch';
import type { Files } from '../form/form';
import type { System } from '../isolate/index';
import { type Run, statusOf } from '../judge/run';
import { isOfStandard, noteUnusable, watchExpectations } from './checks';
import type { Job } from './job';
import { type HeldOutputs, STANDARD } from './outputs';
import { findProgram } from './programs';
import type { Scope } from './scope';
import { type Deadline, type Program, type Stage, runHook, runScript } from './scripts';

// The setup, cmd and post of one run, and what becomes of the outputs between them.

export interface Running extends Job, Stage {
  scope: Scope;
  run: Run;
  /** Set if the case is isolated. */
  system?: System;
  /** Those that the scripts see, which in a system of their own are not the form's. */
  files: Files;
  outputs: HeldOutputs;
  /** What the directory held at the start, and the expected files that the setup has added. */
  entries: Bytes[];
  profiles: Bytes[];
  /** Set if the case says what it expects of files. */
  effects?: Effects;
  programs: Partial<Record<'setup' | 'cmd' | 'post' | 'teardown', Program>>;
}

export async function runUpToPost(running: Running, deadline: Deadline, hook?: Bytes): Promise<void> {
  const { run, scope, outputs, programs, profiles, files, settings, system } = running;
  if (programs.setup) {
    run.scripts['rnt.setup'] = await runHook(running, programs.setup, deadline);
    system?.settle();
    if (statusOf(run, 'rnt.setup') !== 0 || scope.skipReason() !== undefined) return;
    outputs.holdAll();
    const added = list(running.form.dir).filter((name) => isOfStandard(name) && !running.entries.includes(name));
    running.entries.push(...added);
  }

  for (const name of ['out.actual', 'err.actual']) outputs.create(name);
  const notes = hook && scope.makeNotes();
  if (hook) scope.setHook(hook);
  const rewritten = system ? () => [] : watchExpectations(files.dir, running.entries);
  // --strict asks the shell's session for leftovers, and the others would each need a new shell.
  const needsShellAgain = settings.strict || settings.faults || programs.post || programs.teardown;
  if (running.workspace.isOneCase && !needsShellAgain) running.worker.expectOne();
  run.scripts.cmd = await runScript(
    running,
    'cmd',
    (programs.cmd as Program).interpreter,
    profiles,
    deadline,
    running.effects?.start,
  );
  running.effects?.stop();
  system?.settle();
  // As `git clean` does. If the standard ones are still there, the case has only dropped a file of its own.
  const removed = outputs.removed();
  run.wasSwept = removed.some((name) => STANDARD.includes(name));
  if (run.wasSwept) removed.forEach((name) => outputs.putBack(name));
  else outputs.release(...removed);
  if (notes) {
    scope.setHook('');
    run.attempts = readAttempts(notes);
    run.aftermath = readAftermath(notes, files.dir);
  }
  if (run.scripts.cmd.ending.kind === 'unreached') return;
  outputs.create('exit.actual', `${statusOf(run) ?? signalStatus('SIGTERM')}\n`);

  if (statusOf(run) === undefined || scope.skipReason() !== undefined) return;
  // The case may have written its own.
  const post = programs.post ?? findProgram(files.side('post'), settings, run);
  if (post) await runPost(running, post, deadline);
  run.rewritten = rewritten();
}

/** `post` may edit outputs, and remove one to ignore it. Any other removal is a clean-up, maybe another case's. */
async function runPost(running: Running, { path, interpreter }: Program, deadline: Deadline): Promise<void> {
  const { run, outputs, files, profiles, settings } = running;
  const text = readWhole(path);
  noteUnusable(files, run, isActual);
  outputs.holdAll();
  outputs.create('post.actual');
  run.scripts.post = await runScript(running, 'post', interpreter, profiles, deadline);
  running.system?.settle();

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
