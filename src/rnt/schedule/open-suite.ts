import { liveRulesIn } from '../../inspect/rules';
import { NOTES, Notes } from '../../journal/notes';
import { explain } from '../../system/errors';
import { makeDirectory } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import type { CaseDescription, SuiteDescription } from '../case/description';
import { readSuiteFiles } from '../case/read';
import { directoryForm } from '../form/directory';
import { FileForm } from '../form/file';
import type { Form } from '../form/form';
import { Unpacker, clearAbandoned } from '../form/unpacker';
import { machineRunner } from '../host/machine';
import type { Pipe } from '../host/pipe';
import { endFamily } from '../host/processes';
import type { Worker } from '../host/worker';
import { type Run, emptyRun } from '../judge/run';
import { checkCounts } from '../run/counts';
import { withDeadline } from '../run/deadline';
import { programOf, remarksOn } from '../run/programs';
import { skipReasonAt } from '../run/scope';
import { type Launcher, runCleanUp, runHook } from '../run/scripts';
import { type SuitePaths, exportsOf } from '../run/variables';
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

  /** For a case that is held. */
  async formOf(testCase: CaseDescription): Promise<Form> {
    if (!testCase.isFile) return directoryForm(testCase);
    return new FileForm(testCase, this.#unpacker, (await this.#unpacker?.placeOf(testCase.name)) ?? testCase.dir);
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
      const names = cases.flatMap(({ isFile, name }) => (isFile ? name : []));
      const substitutes = new Map(this.workspace.coverage?.copies.map(([copy, path]) => [path, copy]));
      if (names.length > 0) this.#unpacker = await Unpacker.open(dir, names, this.#stem, substitutes);
    } catch (error) {
      this.before = { ...this.before, errors: [explain(error)] };
    }
  }

  /** Runs `rnt.after`, and ends what the two hooks have left running. Gives what happened. */
  async close(interrupt: AbortSignal): Promise<Run> {
    await this.#unpacker?.close();
    if (!this.#hooks) return emptyRun();
    const { worker, launcher } = this.#hooks;
    const { dir, scripts, settings } = this.description;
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
    const { provisions, coverage, args } = this.workspace;
    const [stem, notes] = [this.#stem, new Notes()];
    const { worker } = newSlot(stem, coverage);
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
