import { dirname } from 'node:path';
import { explain } from '../../system/errors';
import { isDirectory, list, lstat, mayAccess, moveFile, realPath, remove } from '../../system/files';
import { type Bytes, decode } from '../../text/bytes';
import { visible } from '../../text/quote';
import { type Changes, type Observer, combine } from '../engine/changes';
import { type Trial, runOnce } from '../engine/run-once';
import type { Turn } from '../engine/turn';
import { type Verdict, errorProblem, overrule } from '../engine/verdict';
import type { Workspace } from '../engine/workspace';
import { saveContent } from '../expect/content';
import { notesOnUpgrade } from '../lint/upgrades';
import { nameOf, titleOf } from '../suite/find';
import { readmeOf } from '../suite/labels';
import { failureFileOf, outputsAmong } from '../suite/old-outputs';
import { RowFailures } from '../suite/row-failures';
import { Announcer } from './announce';
import { type Outcome, type Result, resultOf } from './reporter';

/** Makes the results of one workspace known: by files beside a failed case, and to a broker that outlasts the run. */
export class Publisher {
  readonly #announcer?: Announcer;
  readonly #rowFailures = new RowFailures();
  /** The cases that the broker takes to be running, and how the last try of each has ended. */
  readonly #announced = new Map<Turn, { id: number; outcome?: Verdict['outcome'] }>();
  #count = 0;

  constructor(private readonly workspace: Workspace) {
    if (workspace.hasLastingBroker) this.#announcer = new Announcer(workspace.broker);
  }

  /** Runs a case once, as a try that `fake log` shows. */
  async run(turn: Turn, changes: Changes): Promise<Trial> {
    const announcer = this.#announcer;
    if (!announcer) return runOnce(turn, changes);
    const { id = this.#count++, outcome } = this.#announced.get(turn) ?? {};
    if (outcome) announcer.tell({ event: 'end', id, outcome });
    const observer: Observer = {
      start: ({ bindir }) =>
        announcer.tell({
          event: 'start',
          id,
          name: decode(nameOf(turn.case)),
          path: decode(titleOf(turn.case)),
          dir: decode(titleOf({ ...turn.case, path: realPath(turn.case.dir) ?? turn.case.dir })),
          bindir: decode(bindir),
        }),
      calls: (calls, omitted) => announcer.tell({ event: 'calls', id, calls, omitted }),
    };
    const trial = await runOnce(turn, combine(changes, { observers: [observer] }));
    this.#announced.set(turn, { id, outcome: trial.verdict.outcome });
    return trial;
  }

  /** Gives what the reporters show. */
  publish(turn: Turn, outcome: Outcome): Result {
    const { case: testCase, suite } = turn;
    let final = outcome;
    if (this.workspace.interrupt.aborted) return resultOf(testCase, final);
    const hasFailed = (): boolean => final.verdict.outcome === 'fail' && final.xfailReason === undefined;
    try {
      if (testCase.variant)
        this.#rowFailures.note(testCase, testCase.variant, hasFailed() ? tellFailure(final.verdict) : undefined);
      else leaveFiles(turn, hasFailed() ? final : undefined);
    } catch (error) {
      final = { ...final, xfailReason: undefined, verdict: overrule(final.verdict, [errorProblem(explain(error))]) };
    }
    const id = this.#announced.get(turn)?.id;
    this.#announced.delete(turn);
    if (id !== undefined) this.#announcer?.tell({ event: 'end', id, outcome: final.verdict.outcome });

    const result = resultOf(testCase, final);
    const advice = testCase.settings.entry.advises ? result.advice : [];
    if (!hasFailed()) return Object.assign(result, { notes: [...result.notes, ...advice] });
    const kept = final.scope?.keepScratch() ? [`RNT_TMP is kept: ${visible(final.scope.scratch)}`] : [];
    const upgrades = notesOnUpgrade(
      testCase,
      suite.description,
      result.differences.map(({ name }) => name),
    );
    return { ...result, notes: [...result.notes, ...upgrades, ...advice, ...kept], readme: readmeOf(testCase) };
  }

  async close(): Promise<void> {
    this.#rowFailures.write();
    const cause = await this.#announcer?.close();
    if (cause) this.workspace.tell(`warning: the broker has not got all of this run's calls: ${cause}`);
  }
}

const tellFailure = ({ differences, problems }: Verdict): Bytes =>
  [...differences.map(({ diff }) => diff), ...problems.map(({ text }) => text)].join('');

/** A failure's files tell its reader, and `--failed`. A directory gets its outputs, and their diffs or else `rnt.diff`. */
function leaveFiles(turn: Turn, failure: Trial | undefined): void {
  const { dir, isFile } = turn.case;
  turn.isPublished = true;
  if (isFile) {
    const file = failureFileOf(turn.case);
    if ((!failure && !lstat(file)) || !mayAccess(dirname(file), 'write')) return;
    return failure ? saveContent(file, { text: tellFailure(failure.verdict) }) : remove(file);
  }
  if (!failure || failure.run.lacksCmd || !isDirectory(dir) || !mayAccess(dir, 'write')) return;
  for (const name of outputsAmong(dir, list(dir))) remove(`${dir}/${name}`);
  const diffs = new Map<Bytes, Bytes>();
  for (const { name, diff } of failure.verdict.differences) diffs.set(name, (diffs.get(name) ?? '') + diff);
  if (diffs.size === 0) diffs.set('rnt', tellFailure(failure.verdict));
  for (const [name, text] of diffs) saveContent(`${dir}/${name}.diff`, { text });
  for (const [name, content] of failure.run.outputs)
    if (content.file && lstat(content.file)) moveFile(content.file, `${dir}/${name}`);
    else saveContent(`${dir}/${name}`, { text: content.text });
}
