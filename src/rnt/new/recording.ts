import { basename } from 'node:path';
import type { CallView } from '../../inspect/views';
import { keptVariables, readAttachment, selectCalls } from '../../journal/query';
import { assign, template } from '../../shim/templates';
import { Refusal } from '../../system/errors';
import { makeDirectory, read, readWhole, realPath, stat, write } from '../../system/files';
import { packageRoot } from '../../system/installation';
import { type Bytes, encode } from '../../text/bytes';
import { showWord } from '../../text/quote';
import type { Paths } from '../compare/paths';
import { changedSince } from '../find/project';
import { type Place, asCase } from '../find/suite';
import { directoryForm } from '../form/directory';
import { statusOf } from '../judge/run';
import { type Verdict, judge, judgeHooks } from '../judge/verdict';
import { runCase } from '../run/case';
import type { Job } from '../run/job';
import { endFamily } from '../host/processes';
import { Sandboxes } from '../sandbox/sandbox';
import { Scope } from '../run/scope';
import { OpenSuite } from '../run/suite';
import { Worker } from '../host/worker';
import { type Workspace, withWorkspace } from '../run/workspace';
import type { Configuration } from '../settings/options-file';
import { expandGroups } from '../settings/groups';

/** One real command that the script ran. */
export interface RealCall {
  argv: Bytes[];
  out: Bytes;
  err: Bytes;
  status: number;
  /** Set if its stdin was a pipe whose writer had finished. A shared one is its caller's stdin too. */
  pipe?: 'own' | 'shared';
  /** The files that it made or changed, in its directory or in the scratch one. */
  made: Bytes[];
  /** As file times. */
  start: number;
  end: number;
}

export interface Recording {
  out: Bytes;
  err: Bytes;
  status: number;
  /** All that `calls.expected` will hold, the calls to the suite's own fakes too. */
  calls: CallView[];
  realCalls: RealCall[];
  /** The names that mktemp gave. */
  temporaryNames: Bytes[];
  /** What has changed in the user's directory, whoever changed it. */
  changed: Bytes[];
  /** The run's own, which the replay will not have. */
  scratch: Bytes;
  bindir: Bytes;
  paths: Paths;
}

/** Runs `cmd` as a case of the suite, with its hooks and profile, in a sandbox that records where it would stop. */
export function record(
  configuration: Configuration,
  top: Place,
  name: Bytes,
  cmd: Bytes,
  interrupt: AbortSignal,
): Promise<Recording> {
  return withWorkspace(
    configuration,
    { top, isSingle: false, cases: [], args: [], warnings: [] },
    undefined,
    async (workspace) => {
      const [suite, worker] = [new OpenSuite(workspace, top, 0), new Worker()];
      try {
        await suite.open(interrupt);
        refuseFor(judgeHooks(suite.before));
        return await recordCase(makeJob(workspace, suite, name, cmd, { worker, interrupt }));
      } finally {
        await suite.close(interrupt);
        await worker.close();
        await endFamily({ leaders: worker.leftovers, scope: `${workspace.root}/` });
      }
    },
  );
}

const notesOf = ({ root }: Workspace): Bytes => `${root}/notes`;

function makeJob(
  workspace: Workspace,
  suite: OpenSuite,
  name: Bytes,
  cmd: Bytes,
  collector: Pick<Job, 'worker' | 'interrupt'>,
): Job {
  const [notes, dir] = [notesOf(workspace), `${workspace.root}/new/${name}`];
  for (const directory of [`${notes}/faked`, dir]) makeDirectory(directory);
  write(`${dir}/cmd`, cmd);

  const values = { notes, launcher: `${packageRoot}/bin/fake`, users_home: encode(process.env.HOME ?? '') };
  const recorder = assign(values) + template('shim/system') + template('rnt/new/record');
  const allowed = expandGroups(workspace.settings.allowed ?? []).filter((command) => command !== 'mktemp');
  const sandbox = new Sandboxes(workspace.root, workspace.settings, recorder).get(allowed);
  const testCase = { ...asCase({ dir, path: name }), suite: suite.place };
  // Scrubs come later, so that they cannot disguise a secret.
  const settings = { ...workspace.settings, strict: false, scrubs: [] };
  return {
    ...collector,
    workspace,
    settings,
    case: testCase,
    form: directoryForm(testCase),
    scope: new Scope({ workspace, suite, dir, sandbox, identity: settings.isolate, alsoShared: [notes] }, name, 0),
  };
}

async function recordCase(job: Job): Promise<Recording> {
  const { workspace, scope, form } = job;
  let calls: CallView[] = [];
  const onCalls: Job['onCalls'] = (all, omitted) => {
    if (omitted > 0) throw new Refusal('the command made too many calls for a case');
    calls = all;
  };
  const { cwd } = workspace.settings;
  const started = stat(`${form.dir}/cmd`)?.ctimeMs ?? 0;
  const run = await runCase({ ...job, onCalls });
  const verdict = judge(run);
  if (verdict.outcome === 'skip' || verdict.problems.length > 0) refuseFor(verdict);

  return {
    out: readWhole(`${form.dir}/out.actual`),
    err: readWhole(`${form.dir}/err.actual`),
    status: statusOf(run) as number,
    calls,
    realCalls: readRealCalls(job),
    temporaryNames: linesOf(`${notesOf(workspace)}/temporary`).map((path) => basename(path)),
    changed: changedSince(realPath(cwd) ?? cwd, started, [workspace.root, realPath(job.case.suite.dir) ?? '']),
    scratch: scope.scratch,
    bindir: scope.bindir,
    paths: scope.paths(),
  };
}

const linesOf = (path: Bytes): Bytes[] => (read(path) ?? '').split('\n').filter(Boolean);

function readRealCalls({ workspace, scope: { scratch } }: Job): RealCall[] {
  const [notes, { root }] = [notesOf(workspace), workspace];
  const bindir = `${notes}/bin`;
  return [...selectCalls(bindir)].map((call) => {
    const [out, err, status] = (['.out', '.err', '.status'] as const).map((part) => readAttachment(bindir, call, part));
    if (out === undefined || err === undefined || !status)
      throw new Refusal(
        `no case was written: a call of ${showWord(call.command)} had not finished when the command did`,
      );
    const marks = `${notes}/${keptVariables(bindir, call, 'env')[0]?.[1]}`;
    const isOurs = (path: Bytes): boolean => path.startsWith(`${root}/`) && !path.startsWith(`${scratch}/`);
    const made = [...new Set(linesOf(`${marks}.made`))].filter((path) => !isOurs(path));
    const [start = 0, end = Infinity] = ['start', 'end'].map((mark) => stat(`${marks}.${mark}`)?.mtimeMs);
    return {
      argv: [call.command, ...call.args],
      out,
      err,
      status: Number(status),
      made,
      pipe: read(`${marks}.pipe`) as RealCall['pipe'],
      start,
      end,
    };
  });
}

function refuseFor(trouble: Verdict | undefined): void {
  if (!trouble) return;
  const cause =
    trouble.outcome === 'skip' ? 'the suite skips its cases' : trouble.problems.map(({ text }) => text).join('');
  throw new Refusal(`no case was written: ${cause.trimEnd()}`);
}
