import { print, warn } from '../../system/stdio';
import type { Bytes } from '../../text/bytes';
import { showCommand, visible } from '../../text/quote';
import { titleOf } from '../suite/find';
import { isOfCases } from '../suite/option-table';
import type { Plan } from '../suite/plan';
import type { Settings } from '../suite/settings';
import {
  type Reporter,
  type Result,
  type Totals,
  failureDetails,
  isFlaky,
  listCalls,
  milliseconds,
  quoteReadme,
  summaryLine,
  tellFlaky,
  tellProblems,
} from './reporter';
import { Style } from './style';

const MARKS = {
  pass: ['green', '.', 'pass'],
  fail: ['red', 'F', 'FAIL'],
  skip: ['yellow', 's', 'skip'],
  xfail: ['yellow', 'x', 'xfail'],
  flaky: ['yellow', '.', 'flaky'],
} as const;

/** Room on a terminal's row for the running case's name. */
const NAME_ROOM = 30;

/** The dots and verbose reports. In a pipe, dots is the original's output byte for byte. */
export class HumanReporter implements Reporter {
  readonly #style = new Style();
  readonly #held: Result[] = [];
  /** The dots on the terminal's current row. */
  #row: Bytes[] = [];
  #done = 0;

  constructor(
    private readonly settings: Settings,
    private readonly plan: Plan,
  ) {}

  running(names: readonly Bytes[]): void {
    if (!this.#style.canRedraw) return;
    const room = Math.max(columns() - this.#row.length - 1, 0);
    const status =
      names.length > 0
        ? `${this.#row.length > 0 ? ' ' : ''}[${this.#done}/${this.plan.cases.length}] ${visible(names.join(' '))}`
        : '';
    print(`\r${this.#row.join('')}${this.#style.paint('dim', status.slice(0, room))}\x1b[K`);
  }

  result(result: Result): void {
    const style = this.#style;
    const [colour, dot, word] = MARKS[isFlaky(result) ? 'flaky' : result.outcome];
    const path = style.text(result.case.path);
    const title = style.text(titleOf(result.case));
    this.running([]);
    this.#done++;
    if (result.outcome !== 'pass' || result.updates.length + result.remarks.length > 0 || isFlaky(result))
      this.#held.push(result);
    if (result.lacksCmd) warn(`${this.settings.entry.caseRunner} ${path}: missing ${path}/cmd\n`);

    if (this.settings.reporter === 'verbose') {
      const why = result.outcome === 'skip' ? result.skipReason : result.xfailReason;
      const reason = why ? `: ${visible(why)}` : '';
      const calls = result.outcome === 'pass' ? result.calls.map((call) => `       ${call}\n`).join('') : '';
      print(
        `${style.paint(colour, word)} ${title}${reason} ${style.paint('dim', `(${milliseconds(result.seconds)} ms)`)}\n${calls}`,
      );
    } else if (!this.plan.isSingle) {
      print(style.paint(colour, dot));
      if (style.canRedraw && this.#row.push(style.paint(colour, dot)) >= Math.max(columns() - NAME_ROOM, 10)) {
        this.#row = [];
        print('\n');
      }
    }
  }

  end(totals: Totals): void {
    const style = this.#style;
    const isVerbose = this.settings.reporter === 'verbose';
    if (isVerbose) print('\n');
    else if (totals.tests > 0 && !this.plan.isSingle) print('\n\n');

    const tellsAll = !isVerbose && (style.isTerminal || this.plan.isSingle);
    const lines = this.#held.flatMap(({ outcome, updates, remarks, skipReason, xfailReason, case: testCase }) =>
      (outcome === 'skip' || outcome === 'xfail') && tellsAll && remarks.length === 0
        ? visible(
            `${xfailReason ? 'known failure' : 'skipped'} ${titleOf(testCase)}: ${xfailReason ?? skipReason ?? ''}`,
          )
        : [...updates, ...remarks],
    );
    lines.push(
      ...this.#held.filter(isFlaky).map((result) => visible(`flaky ${titleOf(result.case)}: ${tellFlaky(result)}`)),
    );
    if (lines.length > 0) print(`${lines.join('\n')}\n\n`);
    for (const equal of equalFailures(this.#held)) this.#printFailure(equal);
    if (isVerbose || style.isTerminal || !this.plan.isSingle)
      print(`${style.paint(totals.failed ? 'red' : 'green', summaryLine(totals))}\n`);
  }

  #printFailure(equal: Result[]): void {
    const [style, result] = [this.#style, equal[0] as Result];
    for (const each of equal)
      print(`${style.paint('red', 'FAIL')} ${style.paint('bold', style.text(titleOf(each.case)))}\n`);
    print('\n');
    if (result.readme !== undefined) print(`${style.text(quoteReadme(result.readme))}\n`);
    const [causes, others] = tellProblems(result.problems);
    print(style.text(causes));
    for (const { diff } of result.differences) print(style.diff(diff));
    print(style.text(others) + listCalls(result));
    // Stdout is the original's protocol, so off a terminal what we add goes to stderr.
    for (const note of new Set(equal.flatMap(({ notes }) => notes))) {
      if (style.isTerminal) print(`${style.paint('yellow', `note: ${visible(note)}`)}\n`);
      else warn(`${this.settings.entry.name}: note: ${visible(note)}\n`);
    }
    if (style.isTerminal)
      print(
        `\n${this.#advice(result)
          .map((line) => `${style.paint('dim', line)}\n`)
          .join('')}`,
      );
    print('\n');
  }

  #advice({ case: testCase, hasOnlyDifferences }: Result): Bytes[] {
    const { name, suite } = testCase;
    const { shell, entry, given, table } = this.settings;
    const own = given.options
      .filter(([flag]) => isOfCases(table, flag))
      .flatMap(([flag, value]) => (!value ? flag : flag === '--isolate' ? `${flag}=${value}` : [flag, value]));
    const options = !entry.usesShellVariable || shell.join(' ') === '/bin/sh' ? own : ['--shell', shell.join(' ')];
    const target = (name === 'rnt.after' ? suite.path : titleOf(testCase)).replace(/^-/, './-');
    const line = (...words: Bytes[]): Bytes => showCommand('rnt', [...words, target, ...this.plan.args]);
    // With --faults, an update would also allow the findings, unseen.
    const update = line('--update', ...options.filter((word) => word !== '--faults'));
    return [`rerun:  ${line(...options)}`, ...(hasOnlyDifferences ? [`update: ${update}`] : [])];
  }
}

/** A case, or a row of one, that fails alike under several shells is shown once. */
function equalFailures(results: readonly Result[]): Result[][] {
  const groups = new Map<Bytes, Result[]>();
  for (const result of results.filter(({ outcome, lacksCmd }) => outcome === 'fail' && !lacksCmd)) {
    const { path, variant } = result.case;
    const key = variant
      ? [path, variant.row, failureDetails({ ...result, notes: [] }), listCalls(result)].join('\0')
      : path;
    if (!groups.get(key)?.push(result)) groups.set(key, [result]);
  }
  return [...groups.values()];
}

const columns = (): number => process.stdout.columns || 80;
