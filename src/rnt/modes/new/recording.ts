import { basename } from 'node:path';
import { ownEffects, withoutEdits } from '../../../inspect/replay-files';
import type { CallView } from '../../../inspect/views';
import { type Effects, effectsOf } from '../../../journal/effects';
import { keptVariables, readAttachment, selectCalls } from '../../../journal/query';
import { assign, template } from '../../../shim/templates';
import { Refusal } from '../../../system/errors';
import { makeDirectory, read, realPath, stat, write } from '../../../system/files';
import { packageRoot } from '../../../system/installation';
import { type Bytes, encode } from '../../../text/bytes';
import { showWord } from '../../../text/quote';
import type { Changes, Observer } from '../../engine/changes';
import { OpenSuite } from '../../engine/open-suite';
import { statusOf } from '../../engine/run';
import { runOnce } from '../../engine/run-once';
import type { Scope } from '../../engine/scope';
import type { OpenStreams } from '../../engine/streams';
import { type Turn, withTurn } from '../../engine/turn';
import type { Verdict } from '../../engine/verdict';
import { type Workspace, withWorkspace } from '../../engine/workspace';
import { bytesOf } from '../../expect/content';
import type { Paths } from '../../expect/paths';
import { changedSince } from '../../place/copy/tree';
import { type Sandbox, Sandboxes } from '../../place/sandbox/sandbox';
import type { CaseDescription, SuiteDescription } from '../../suite/case';
import { expandGroups } from '../../suite/commands';
import { readCaseFiles } from '../../suite/read';
import { keptForRecording } from './environment';

/** One real command that the script ran. */
export interface RealCall {
  argv: Bytes[];
  out: Bytes;
  err: Bytes;
  status: number;
  /** Set if its stdin was a file, or a pipe whose writer had finished. A shared one may be its caller's stdin too. */
  pipe?: 'own' | 'shared';
  effects: Effects;
  /** The names in its environment. */
  variables: string[];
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
  suite: SuiteDescription,
  name: Bytes,
  cmd: Bytes,
  interrupt: AbortSignal,
  openStreams?: OpenStreams,
): Promise<Recording> {
  // Scrubs come later, so that they cannot disguise a secret.
  const keptVariables = [...suite.settings.keptVariables, ...keptForRecording()];
  const settings = { ...suite.settings, strict: false, scrubs: [], keptVariables };
  const caseAt = (dir: Bytes): CaseDescription => {
    const place = { dir, path: name, isFile: false };
    return { ...readCaseFiles(place), ...place, name, suite, settings };
  };
  const described = { ...suite, cases: [caseAt('/dev/null')] };
  return withWorkspace({ settings, suites: [described], args: [], interrupt, changers: [] }, async (workspace) => {
    const open = await OpenSuite.open(workspace, described);
    try {
      refuseFor(open.halted?.verdict);
      const [notes, dir] = [notesOf(workspace), `${workspace.root}/new/${name}`];
      for (const directory of [`${notes}/faked`, dir]) makeDirectory(directory);
      write(`${dir}/cmd`, cmd);
      const changes = { sandbox: recorder(workspace), shared: [notes], openStreams, keepsOutputs: true };
      return await withTurn(open, workspace.slots[0], caseAt(dir), (turn) => recordCase(turn, changes));
    } finally {
      await open.close();
    }
  });
}

const notesOf = ({ root }: Workspace): Bytes => `${root}/notes`;

function recorder(workspace: Workspace): Sandbox {
  const { root, settings } = workspace;
  const values = {
    notes: notesOf(workspace),
    launcher: `${packageRoot}/bin/fake`,
    users_home: encode(process.env.HOME ?? ''),
  };
  const code = assign(values) + template('shim/system') + template('rnt/modes/new/record');
  return new Sandboxes(root, settings, code).get(
    expandGroups(settings.allowed ?? []).filter((command) => command !== 'mktemp'),
  );
}

async function recordCase(turn: Turn, changes: Changes): Promise<Recording> {
  const { workspace, case: testCase } = turn;
  let calls: CallView[] = [];
  const observer: Observer = {
    calls(all, omitted) {
      if (omitted > 0) throw new Refusal('the command made too many calls for a case');
      calls = all;
    },
  };
  const { cwd } = workspace.settings;
  const started = stat(`${testCase.dir}/cmd`)?.ctimeMs ?? 0;
  const trial = await runOnce(turn, { ...changes, observers: [observer] });
  const { run, verdict } = trial;
  if (verdict.outcome === 'skip' || verdict.problems.length > 0) refuseFor(verdict);
  const scope = trial.scope as Scope;
  return {
    out: bytesOf(run.outputs.get('out.actual') ?? {}),
    err: bytesOf(run.outputs.get('err.actual') ?? {}),
    status: statusOf(run) as number,
    calls,
    realCalls: readRealCalls(workspace, started),
    temporaryNames: linesOf(`${notesOf(workspace)}/temporary`).map((path) => basename(path)),
    changed: changedSince(realPath(cwd) ?? cwd, started, [workspace.root, realPath(testCase.suite.dir) ?? '']),
    scratch: scope.scratch,
    bindir: scope.bindir,
    paths: scope.paths(),
  };
}

const linesOf = (path: Bytes): Bytes[] => (read(path) ?? '').split('\n').filter(Boolean);

function readRealCalls(workspace: Workspace, started: number): RealCall[] {
  const notes = notesOf(workspace);
  const bindir = `${notes}/bin`;
  const calls = [...selectCalls(bindir)];
  const effects = ownEffects(
    calls.map((call) => effectsOf(bindir, call)),
    calls.map(() => started),
  );
  return calls.map((call, index) => {
    const [out, err, status] = (['.out', '.err', '.status'] as const).map((part) => readAttachment(bindir, call, part));
    if (out === undefined || err === undefined || !status)
      throw new Refusal(
        `no case was written: a call of ${showWord(call.command)} had not finished when the command did`,
      );
    const marks = `${notes}/${keptVariables(bindir, call, 'env')[0]?.[1]}`;

    return {
      argv: [call.command, ...call.args],
      out,
      err,
      status: Number(status),
      effects: workspace.settings.isolate
        ? (effects[index] as Effects)
        : withoutEdits(effects[index] as Effects, started),
      variables: linesOf(`${marks}.names`),
      pipe: read(`${marks}.pipe`) as RealCall['pipe'],
    };
  });
}

function refuseFor(trouble: Verdict | undefined): void {
  if (!trouble) return;
  const cause =
    trouble.outcome === 'skip' ? 'the suite skips its cases' : trouble.problems.map(({ text }) => text).join('');
  throw new Refusal(`no case was written: ${cause.trimEnd()}`);
}
