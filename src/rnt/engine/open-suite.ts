import { liveRulesIn } from '../../inspect/rules';
import { NOTES, Notes } from '../../journal/notes';
import type { Pipe } from '../../platform/pipe';
import { endFamily } from '../../platform/processes';
import { explain } from '../../system/errors';
import { makeDirectory } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { lintedSuite } from '../lint/read';
import { Unpacker, clearAbandoned } from '../place/directory/unpacker';
import { letPass, openToOthers } from '../place/other-users';
import { showTree } from '../place/process-tree';
import { Worker } from '../place/worker';
import type { CaseDescription, SuiteDescription } from '../suite/case';
import { checkCounts } from './counts';
import { withDeadline } from './deadline';
import { environmentOfHooks } from './environment';
import { type Run, emptyRun, failedRun } from './run';
import type { Trial } from './run-once';
import { skipReasonAt } from './scope';
import { type Launcher, programOf, remarksOn, runCleanUp, runHook } from './scripts';
import { namedWhenSlow } from './slow';
import { judgeHooks } from './verdict';
import type { Workspace } from './workspace';

/** What `rnt.before` and `rnt.after` run with. */
interface Hooks {
  worker: Worker;
  launcher: Launcher;
  bindir: Bytes;
  notes: Notes;
  pipe: Pipe;
}

/** What the cases of one suite share while they run: `rnt.before` and `rnt.after`, and what those leave for them. */
export class OpenSuite {
  /** Set if `rnt.before` has failed or asked for a skip. That is then each case's result. */
  halted?: Trial;
  /** By rule, the calls to the suite's fakes that extra runs have made. Its `--times` are for the cases' own runs. */
  readonly uncounted = new Map<Bytes, number>();
  /** The scratch directory for the whole suite. */
  readonly shared: Bytes;
  hooks?: Hooks;
  unpacker?: Unpacker;
  readonly #stem: Bytes;

  private constructor(
    readonly workspace: Workspace,
    public description: SuiteDescription,
  ) {
    this.#stem = `${workspace.root}/suite-${workspace.suites.indexOf(description)}`;
    this.shared = `${this.#stem}.tmp`;
  }

  static async open(workspace: Workspace, description: SuiteDescription): Promise<OpenSuite> {
    const suite = new OpenSuite(workspace, description);
    const run = await suite.#open().catch((error: unknown) => failedRun(error));
    const verdict = judgeHooks(run);
    suite.halted = verdict && { run, verdict };
    return suite;
  }

  /** Whether a run has a directory of its own, so that others of its case can go on beside it. */
  runsApart({ variant }: CaseDescription): boolean {
    return this.workspace.runsApart ?? ((variant?.all.length ?? 0) > 1 && this.workspace.slots.length > 1);
  }

  async #open(): Promise<Run> {
    const { dir, scripts, cases } = this.description;
    makeDirectory(this.shared);
    await clearAbandoned(dir);
    if (scripts['rnt.before'] ?? scripts['rnt.after']) this.hooks = await this.#prepareHooks();
    const run = await this.#runBefore();
    // It may have written the other hooks.
    if (scripts['rnt.before']) this.description = { ...this.description, ...lintedSuite(this.description) };
    const names = [...new Set(cases.flatMap(({ isFile, name }) => (isFile ? name : [])))];
    if (names.length > 0 || cases.some((each) => this.runsApart(each)))
      this.unpacker = await Unpacker.open(dir, names, this.workspace.hiddenName(), this.workspace.standIns);
    return run;
  }

  /** Runs `rnt.after`, and ends what the two hooks have left running. Gives what happened. */
  async close(): Promise<Run> {
    const { interrupt } = this.workspace;
    await this.unpacker?.close();

    if (!this.hooks) return emptyRun();
    const { worker, launcher } = this.hooks;
    const { dir, scripts, settings } = this.description;

    const counted = interrupt.aborted ? emptyRun() : this.#checkCounts(this.hooks);
    try {
      const hook = scripts['rnt.after'];
      const after =
        hook &&
        (await namedWhenSlow(
          this.workspace,
          hook.label,
          launcher.showProcesses,
          runCleanUp(launcher, programOf(hook, dir, settings), settings.timeout, interrupt),
        ));
      return { ...counted, ...remarksOn([hook], settings), scripts: after ? { 'rnt.after': after } : {} };
    } catch (error) {
      return { ...counted, errors: [explain(error)] };
    } finally {
      await worker.pipes.close();
      await worker.close();
      await endFamily({ leaders: worker.leftovers, scope: `${this.#stem}\0` });
    }
  }

  async #prepareHooks(): Promise<Hooks> {
    const { standIns, args } = this.workspace;
    const stem = this.#stem;
    const [worker, notes] = [
      new Worker(stem, standIns?.newView()),
      new Notes((caller) => openToOthers(`${stem}.bin`, caller)),
    ];
    makeDirectory(`${stem}.bin`);
    letPass([`${stem}.bin`]);
    const pipe = await worker.pipes.listen(stem, `bin.${NOTES}`, notes.hear);
    const runner = {
      start: (script: Bytes) => worker.start(this.description.dir, script),
      stop: () => worker.stop(stem),
    };
    const launcher = {
      runner,
      stem,
      exports: environmentOfHooks(this, stem),
      args,
      showProcesses: () => showTree(worker.processes(stem)),
    };
    return { worker, launcher, bindir: `${stem}.bin`, notes, pipe };
  }

  async #runBefore(): Promise<Run> {
    const { interrupt } = this.workspace;
    const { dir, scripts, settings } = this.description;
    const [hook, launcher] = [scripts['rnt.before'], this.hooks?.launcher];
    if (!hook || !launcher) return emptyRun();
    const program = programOf(hook, dir, settings);
    const before = await namedWhenSlow(
      this.workspace,
      hook.label,
      launcher.showProcesses,
      withDeadline(launcher.showProcesses, settings.timeout, interrupt, (deadline) =>
        runHook(launcher, program, deadline),
      ),
    );
    return {
      ...emptyRun(),
      ...remarksOn([hook], settings),
      scripts: { 'rnt.before': before },
      skipReason: skipReasonAt(this.#stem),
    };
  }

  #checkCounts({ bindir, notes, pipe }: Hooks): Run {
    const run = emptyRun();
    try {
      pipe.drain();
      const { warning, ...counts } = checkCounts(bindir, liveRulesIn(bindir), notes, false, this.uncounted);
      const cause = warning && `among the suite's fakes, ${warning}`;
      if (cause && !this.description.settings.strict) this.workspace.tell(`warning: ${cause}`);
      return {
        ...run,
        calls: { ...run.calls, ...counts },
        errors: cause && this.description.settings.strict ? [cause] : [],
      };
    } catch (error) {
      return failedRun(error);
    }
  }
}
