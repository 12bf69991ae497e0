import { hideSecrets } from '../../inspect/details';
import { NOTES, Notes } from '../../journal/notes';
import type { Pipe } from '../../platform/pipe';
import { explain } from '../../system/errors';
import type { Bytes } from '../../text/bytes';
import { Effects, wantsUsualUmask } from '../expect/effects/watch';
import { expects } from '../expect/kinds';
import type { Session } from '../place/host';
import { openToOthers } from '../place/other-users';
import type { Pipes } from '../place/pipes';
import { showTree } from '../place/process-tree';
import { markAsCase } from '../place/sandbox/sandbox';
import type { CaseDescription } from '../suite/case';
import type { ShellChoice } from '../suite/commands';
import { readIfFile } from '../suite/contents';
import { labelOf } from '../suite/labels';
import type { Changes, Observer } from './changes';
import { environmentOfCase } from './environment';
import { Outputs } from './outputs';
import type { Scope } from './scope';
import type { Launcher } from './scripts';
import { knownSecrets } from './secrets';
import type { Turn } from './turn';

/** One run of a case, while it lasts. */
export interface Site {
  readonly turn: Turn;
  readonly case: CaseDescription;
  readonly changes: Changes;
  readonly observers: readonly Observer[];
  readonly scope: Scope;
  readonly session: Session;
  readonly launcher: Launcher;
  readonly outputs: Outputs;
  readonly pipes: Pipes;
  readonly shell: ShellChoice;
  readonly interrupt: AbortSignal;
  /** Set if the case says what it expects of files. */
  readonly effects?: Effects;
}

/** What the case's scripts have said on their pipes, up to now. */
export interface Heard {
  notes: () => Notes;
  stops: () => Bytes;
}

/** The session stays open, since the outputs may lie in it. */
export async function withSite(
  turn: Turn,
  scope: Scope,
  changes: Changes,
  use: (site: Site, heard: Heard) => Promise<void>,
): Promise<void> {
  const { case: testCase, workspace, suite, slot, directory } = turn;
  const { settings } = testCase;
  const { stem, sandbox } = scope;
  const { pipes } = slot.worker;
  const notes = new Notes((caller) => openToOthers(scope.bindir, caller));
  let stops = '';
  let [outputs, notesPipe, stopsPipe]: [Outputs?, Pipe?, Pipe?] = [];
  try {
    scope.create();
    const { exports, before } = environmentOfCase(turn, scope, changes);
    notesPipe = await pipes.listen(stem, `bin.${NOTES}`, notes.hear);
    if (sandbox) stopsPipe = await pipes.listen(stem, 'path-stopped', (chunk) => (stops += chunk.toString('latin1')));
    const session = (scope.session = await scope.host.open({
      worker: slot.worker,
      number: scope.number,
      stem,
      dir: directory.path,
      labelOf: (name) => labelOf(testCase, name).label,
      settings,
      sandbox,
      roots: [
        [suite.description.root, suite.description.dir],
        [testCase.root, directory.path],
      ].flatMap(([path, dir]) => (path ? { path, dir: `${dir}/rnt.root` } : [])),
      shared: [...(suite.hooks ? [suite.hooks.bindir, suite.hooks.pipe.path] : []), ...(changes.shared ?? [])],
      texts: changes.texts,
    }));
    outputs = new Outputs(session.dir, pipes, stem);
    const effects = watchEffects(turn, scope, changes, session);
    const hasUsualUmask =
      settings.cleansEnvironment || (effects && wantsUsualUmask(readIfFile(`${directory.path}/files.expected`) ?? ''));
    const hasHooks = Object.keys(suite.description.scripts).length > 0 || testCase.scripts['rnt.profile'];
    const site: Site = {
      turn,
      case: testCase,
      changes,
      observers: changes.observers ?? [],
      scope,
      session,
      launcher: {
        runner: session,
        stem,
        exports: hasUsualUmask ? `umask 022; ${exports}` : exports,
        before,
        ownMark: sandbox && hasHooks ? markAsCase() : undefined,
        args: workspace.args,
        showProcesses: () => showProcessesOf(site),
      },
      outputs,
      pipes,
      shell: changes.sh ? { ...settings, sh: changes.sh } : settings,
      interrupt: workspace.interrupt,
      effects,
    };
    await use((turn.site = site), {
      notes: () => (notesPipe?.drain(), notes),
      stops: () => (stopsPipe?.drain(), stops),
    });
  } finally {
    turn.site = undefined;
    for (const pipe of [notesPipe, stopsPipe]) pipe?.release();
    outputs?.close();
  }
}

function showProcessesOf(site: Site): Bytes[] {
  try {
    const secrets = knownSecrets(site);
    const lines = showTree(site.session.processes(), (word) => site.scope.paths().abstract(hideSecrets(word, secrets)));
    // Without /proc, a secret with a blank comes as several words.
    return lines.map((line) => hideSecrets(line, secrets).replace(/'(\$(?:RNT|FAKE)_[\w./-]+)'/g, '$1'));
  } catch (error) {
    return [`its processes cannot be shown: ${explain(error)}`];
  }
}

function watchEffects(
  { case: testCase, directory, workspace }: Turn,
  scope: Scope,
  changes: Changes,
  { areas }: Session,
): Effects | undefined {
  if (!expects(testCase.expectations, 'files')) return undefined;
  const { scratch, bindir, paths } = scope;
  const originalOf = (text: Bytes): Bytes | undefined =>
    changes.originalOf?.(text) ?? workspace.standIns?.originalOf(text);
  return new Effects({
    scratch,
    areas,
    bindir,
    dir: directory.path,
    paths,
    scrubs: testCase.settings.scrubs,
    originalOf,
  });
}
