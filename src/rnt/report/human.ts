import { print, warn } from '../../system/stdio';
import type { Bytes } from '../../text/bytes';
import { showCommand, visible } from '../../text/quote';
import { titleOf } from '../suite/find';
import { isOfCases } from '../suite/option-table';
import type { Plan } from '../suite/plan';
import type { Settings } from '../suite/settings';
import { groupFailures, printFailures } from './failures';
import { foldRepeats } from './repeats';
import {
  type Reporter,
  type Result,
  type Totals,
  indented,
  isFlaky,
  milliseconds,
  summaryLine,
  tellFlaky,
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
      const calls =
        result.outcome === 'pass'
          ? indented(
              this.settings.entry.explains ? foldRepeats(result.calls.map(result.spell)) : result.calls,
              '       ',
            )
          : '';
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
    const failures = this.#held.filter(({ outcome, lacksCmd }) => outcome === 'fail' && !lacksCmd);
    for (const group of groupFailures(failures, this.settings.entry)) {
      if (!group.every(({ isShown }) => isShown)) printFailures(group, style, this.settings.entry);
      if (style.isTerminal)
        print(
          `\n${indented(
            this.#advice(group).map((line) => style.paint('dim', line)),
            '',
          )}`,
        );
      print('\n');
    }
    if (isVerbose || style.isTerminal || !this.plan.isSingle)
      print(`${style.paint(totals.failed || totals.notRun ? 'red' : 'green', summaryLine(totals))}\n`);
  }

  #advice(group: readonly Result[]): Bytes[] {
    const { case: testCase, hasOnlyDifferences } = group[0] as Result;
    const { name, suite } = testCase;
    const { shell, entry, given, table } = this.settings;
    const own = given.options
      .filter(([flag]) => isOfCases(table, flag))
      .flatMap(([flag, value]) => (!value ? flag : flag === '--isolate' ? `${flag}=${value}` : [flag, value]));
    const options = !entry.usesShellVariable || shell.join(' ') === '/bin/sh' ? own : ['--shell', shell.join(' ')];
    const isHook = name === 'rnt.before' || name === 'rnt.after';
    const lineFor = (targets: Bytes[], words: Bytes[]): Bytes =>
      showCommand('rnt', [...words, ...targets.map((target) => target.replace(/^-/, './-')), ...this.plan.args]);
    const line = (...words: Bytes[]): Bytes => lineFor([isHook ? suite.path : titleOf(testCase)], words);
    // With --faults, an update would also allow the findings, unseen.
    const plain = options.filter((word) => word !== '--faults');
    const together = group
      .filter((each) => each.case.suite.dir === suite.dir && entry.explains && !isHook)
      .map((each) => titleOf(each.case));
    const update = together.length > 1 ? lineFor(together, ['--update', ...plain]) : line('--update', ...plain);
    return [
      `rerun:  ${line(...options)}`,
      ...(entry.explains && !isHook
        ? [`trace:  ${line('--trace', ...plain)}`, `debug:  ${line('--debug', ...plain)}`]
        : []),
      ...(hasOnlyDifferences ? [`update: ${update}`] : []),
    ];
  }
}

const columns = (): number => process.stdout.columns || 80;
