import { liveRulesIn } from '../../inspect/rules';
import { NOTES, Notes } from '../../journal/notes';
import { explain } from '../../system/errors';
import { makeDirectory } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { copyForm } from '../place/form/copy';
import { directoryForm } from '../place/form/directory';
import { FileForm } from '../place/form/file';
import type { Form } from '../place/form/form';
import { Unpacker, clearAbandoned } from '../place/form/unpacker';
import { machineRunner } from '../place/machine';
import type { Pipe } from '../place/pipe';
import { endFamily } from '../place/processes';
import type { Worker } from '../place/worker';
import type { CaseDescription, SuiteDescription } from '../suite/case';
import { readSuiteFiles } from '../suite/read';
import { Failures } from '../suite/row-failures';
import { checkCounts } from './counts';
import { withDeadline } from './deadline';
import { programOf, remarksOn } from './programs';
import { type Run, emptyRun } from './run';
import { skipReasonAt } from './scope';
import { type Launcher, runCleanUp, runHook } from './scripts';
import { type SuitePaths, exportsOf } from './variables';
import { type Workspace, newSlot } from './workspace';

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
  /** What `rnt.before` did. */
  before = emptyRun();
  readonly uncounted = new Map<Bytes, number>();
  readonly failures = new Failures();
  readonly #stem: Bytes;
  #hooks?: Hooks;
  #unpacker?: Unpacker;

  constructor(
    private readonly workspace: Workspace,
    public description: SuiteDescription,
    id: number,
  ) {
    this.#stem = `${workspace.root}/suite-${id}`;
  }

  get paths(): SuitePaths {
    return {
      dir: this.description.dir,
      shared: `${this.#stem}.tmp`,
      bindir: this.#hooks?.bindir,
      copy: this.#unpacker?.copy?.dir,
    };
  }

  /** What its cases must be able to write. */
  get shared(): Bytes[] {
    return this.#hooks ? [this.#hooks.bindir, this.#hooks.pipe.path] : [];
  }

  /** Whether a run has a directory of its own, so that others of its case can go on beside it. */
  runsApart(testCase: CaseDescription): boolean {
    const isShared = (testCase.variant?.all.length ?? 0) > 1 && !this.updatesTogether(testCase);
    return this.workspace.overlaps === true || (isShared && this.workspace.slots.length > 1);
  }

  /** Whether all runs of a case take one turn. Under coverage, only the pass with no probes writes. */
  updatesTogether({ variant, settings }: CaseDescription): boolean {
    return variant !== undefined && settings.update && settings.xfail === undefined && !this.workspace.coverage;
  }

  /** For a case that is held. */
  async formOf(testCase: CaseDescription, id: number): Promise<Form> {
    const { name, isFile, variant } = testCase;
    const unpacker = this.#unpacker;
    if (variant) this.failures.open(testCase);
    const apart = this.runsApart(testCase) ? unpacker?.placeApart(name, id) : undefined;
    if (isFile) return new FileForm(testCase, unpacker, apart ?? (await unpacker?.placeOf(name)) ?? testCase.dir);
    return unpacker && apart ? copyForm(testCase, unpacker, apart) : directoryForm(testCase);
  }

  async open(interrupt: AbortSignal): Promise<void> {
    const { dir, scripts, cases } = this.description;
    makeDirectory(this.paths.shared);
    try {
      await clearAbandoned(dir);
      if (scripts['rnt.before'] ?? scripts['rnt.after']) this.#hooks = await this.#prepareHooks();
      this.before = await this.#runBefore(interrupt);
      // It may have written the other hooks.
      if (scripts['rnt.before']) this.description = { ...this.description, ...readSuiteFiles(this.description) };
      const names = [...new Set(cases.flatMap(({ isFile, name }) => (isFile ? name : [])))];
      const { standIns, shells } = this.workspace;
      const substitutes = new Map(standIns?.files.map(([copy, path]) => [path, copy]));
      if (names.length > 0 || cases.some((each) => this.runsApart(each)))
        this.#unpacker = await Unpacker.open(dir, names, this.#stem, substitutes, shells?.rewrite);
    } catch (error) {
      this.before = { ...this.before, errors: [explain(error)] };
    }
  }

  /** Runs `rnt.after`, and ends what the two hooks have left running. Gives what happened. */
  async close(interrupt: AbortSignal): Promise<Run> {
    await this.#unpacker?.close();
    this.failures.write();
    if (!this.#hooks) return emptyRun();
    const { worker, launcher } = this.#hooks;
    const { dir, scripts, settings } = this.description;
    this.workspace.shells?.select(worker.view);
    const counted = interrupt.aborted ? emptyRun() : this.#checkCounts(this.#hooks);
    try {
      const hook = scripts['rnt.after'];
      const after = hook && (await runCleanUp(launcher, programOf(hook, dir, settings), settings.timeout, interrupt));
      return { ...counted, ...remarksOn([hook], settings), scripts: after ? { 'rnt.after': after } : {} };
    } catch (error) {
      return { ...counted, errors: [explain(error)] };
    } finally {
      await worker.close();
      await endFamily({ leaders: worker.leftovers, scope: `${this.#stem}\0` });
    }
  }

  async #prepareHooks(): Promise<Hooks> {
    const { provisions, shells, args } = this.workspace;
    const [stem, notes] = [this.#stem, new Notes()];
    const { worker } = newSlot(stem, this.workspace);
    shells?.select(worker.view);
    makeDirectory(`${stem}.bin`);
    const pipe = await worker.pipes.listen(stem, `bin.${NOTES}`, notes.hear);
    const runner = machineRunner(worker, this.description.dir, stem);
    const launcher = { runner, stem, exports: exportsOf(provisions, this.paths, stem), args };
    return { worker, launcher, bindir: `${stem}.bin`, notes, pipe };
  }

  async #runBefore(interrupt: AbortSignal): Promise<Run> {
    const { dir, scripts, settings } = this.description;
    const [hook, launcher] = [scripts['rnt.before'], this.#hooks?.launcher];
    if (!hook || !launcher) return emptyRun();
    const program = programOf(hook, dir, settings);
    const before = await withDeadline(settings.timeout, interrupt, (deadline) => runHook(launcher, program, deadline));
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
      return { ...run, errors: [explain(error)] };
    }
  }
}
