import { liveRulesIn } from '../../inspect/rules';
import { verify } from '../../inspect/verify';
import { explain } from '../../system/errors';
import { exists, makeDirectory } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { type Case, type Place, asCase, inside } from '../find/suite';
import { directoryForm } from '../form/directory';
import { FileForm } from '../form/file';
import type { Form } from '../form/form';
import { Unpacker, clearAbandoned } from '../form/unpacker';
import { type Run, emptyRun } from '../judge/run';
import type { Settings } from '../settings/read';
import { endFamily } from '../host/processes';
import { findProgram, inSuite } from './programs';
import { skipReasonAt } from './scope';
import { type Program, type Stage, runCleanUp, runHook, withDeadline } from './scripts';
import { Worker } from '../host/worker';
import { exportsOf } from './variables';
import type { Workspace } from './workspace';

/** What the cases of one suite share while they run: `rnt.before` and `rnt.after`, and what those leave for them. */
export class OpenSuite {
  /** What `rnt.before` did. */
  readonly before = emptyRun();
  /** Fakes that all cases see, if the suite has a hook to make them. */
  bindir?: Bytes;
  readonly shared: Bytes;
  readonly #stem: Bytes;
  readonly #settings: Settings;
  #stage?: Stage & { runner: Worker };
  #after?: Program;
  #unpacker?: Unpacker;

  constructor(
    private readonly workspace: Workspace,
    readonly place: Place,
    id: number,
  ) {
    this.#stem = `${workspace.root}/suite-${id}`;
    this.shared = `${this.#stem}.tmp`;
    this.#settings = workspace.configuration.ofSuite(place);
  }

  /** Where case files are unpacked, if not in the suite. */
  get copy(): Bytes | undefined {
    return this.#unpacker?.copy?.dir;
  }

  async formOf(testCase: Case): Promise<Form> {
    if (!testCase.isFile || !this.#unpacker) return directoryForm(testCase);
    return new FileForm(testCase, this.#unpacker, await this.#unpacker.placeOf(testCase.name));
  }

  async open(interrupt: AbortSignal, cases: Case[] = []): Promise<void> {
    const { before: run, workspace, place } = this;
    makeDirectory(this.shared);
    try {
      await clearAbandoned(place.dir);
      const names = cases.flatMap(({ isFile, name }) => (isFile ? name : []));
      const substitutes = new Map(workspace.coverage?.copies.map(([copy, path]) => [path, copy]));
      if (names.length > 0) this.#unpacker = await Unpacker.open(place.dir, names, this.#stem, substitutes);
      const [before, after] = ['rnt.before', 'rnt.after'].map((name) =>
        findProgram(inSuite(place, name), this.#settings, run),
      );
      if (!before && !after) return;
      makeDirectory((this.bindir = `${this.#stem}.bin`));
      const exports = exportsOf(workspace, this.#stem, workspace.settings.vars.PATH, {
        RNT_SUITE: place.dir,
        RNT_SHARED: this.shared,
      });
      this.#stage = {
        scope: { stem: this.#stem, exports },
        runner: new Worker(workspace.coverage?.newCollector()),
        dir: place.dir,
        args: workspace.args,
      };
      this.#after = after;
      const stage = this.#stage;
      if (before)
        run.scripts['rnt.before'] = await withDeadline(this.#settings.timeout, interrupt, (deadline) =>
          runHook(stage, before, deadline),
        );
      run.skipReason = skipReasonAt(this.#stem);
    } catch (error) {
      run.errors.push(explain(error));
    }
  }

  /** Runs `rnt.after`, and ends what the two hooks have left running. Gives what happened, under a name that a report can show. */
  async close(interrupt: AbortSignal): Promise<{ case: Case; run: Run }> {
    const run = emptyRun();
    const stage = this.#stage;
    try {
      if (this.bindir && !exists(this.bindir) && !interrupt.aborted) {
        const cause = "the suite's $FAKE_BINDIR was removed, so no --times of rnt.before was checked";
        if (this.#settings.strict) run.errors.push(cause);
        else this.workspace.tell(`warning: ${cause}`);
      }
      const live = this.bindir && !interrupt.aborted ? liveRulesIn(this.bindir) : [];
      if (this.bindir && live.some((rule) => rule.settings?.times)) {
        const { unmet, doubts } = verify(this.bindir, live);
        run.calls.unmet = [...unmet, ...doubts];
      }
    } catch (error) {
      run.errors.push(explain(error));
    }
    await this.#unpacker?.close();
    if (stage) {
      if (this.#after)
        run.scripts['rnt.after'] = await runCleanUp(stage, this.#after, this.#settings.timeout, interrupt);
      await stage.runner.close();
      await endFamily({ leaders: stage.runner.leftovers, scope: `${this.#stem}\0` });
    }
    return { case: asCase(inside(this.place, 'rnt.after')), run };
  }
}
