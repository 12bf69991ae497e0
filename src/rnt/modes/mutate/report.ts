import { relative } from 'node:path';
import { now } from '../../../system/clock';
import { print } from '../../../system/stdio';
import type { Bytes } from '../../../text/bytes';
import { plural, visible } from '../../../text/quote';
import { workflowCommand } from '../../report/github';
import { Style } from '../../report/style';
import { percentOf } from '../coverage/summary';
import { type Mutant, textOf } from './mutants';
import { type Fate, type Status, statusOf } from './trials';

const CASES_NAMED = 3;
const LINES_SHOWN = 3;
const LONGEST_LINE = 160;

function countsOf(fates: readonly Fate[]): Record<Status, number> {
  const counts = { caught: 0, survived: 0, inconclusive: 0, unreached: 0, pending: 0 };
  for (const fate of fates) counts[statusOf(fate)]++;
  return counts;
}

/** Mutants that no case reaches count against it, or untested code would score well. */
export function scoreOf(fates: readonly Fate[]): { covered: number; total: number } {
  const { caught, pending } = countsOf(fates);
  return { covered: caught, total: fates.length - pending };
}

/** The lines that a mutant changes, as they were and as it has them. */
function showChange(mutant: Mutant): Bytes[] {
  const { script, line, change } = mutant;
  const last = Math.min(script.lineOf(change.end), line + LINES_SHOWN - 1);
  const show = (sign: string, text: Bytes): Bytes[] =>
    text
      .split('\n')
      .slice(line - 1, last)
      .map((each) => each.trim())
      .flatMap((each) => (each === '' || each === '\\' ? [] : `${sign} ${visible(each.slice(0, LONGEST_LINE))}`));
  return [...show('-', script.source), ...show('+', textOf(mutant).replace(/ \\\n(?= \\\n|\n)/g, '\n'))];
}

/** Tells of the mutants that were not caught: on a terminal as they come, and otherwise in order at the end. */
export class MutationReport {
  readonly #style = new Style();
  readonly #told = new Set<Fate>();
  readonly #started = now();

  constructor(
    private readonly fates: readonly Fate[],
    private readonly withheld: number,
    private readonly cwd: Bytes,
    private readonly adviceFor: (fate: Fate) => Bytes | undefined,
  ) {}

  progress = (fate?: Fate): void => {
    if (!this.#style.canRedraw) return;
    print('\r\x1b[K');
    if (fate && statusOf(fate) === 'survived') this.#tell(fate);
    const { caught, survived, inconclusive, pending } = countsOf(this.fates);
    const done = caught + survived + inconclusive;
    const left = Math.ceil(((now() - this.#started) / done) * pending);
    const time = done === 0 ? '' : `, about ${left < 120 ? `${left} s` : `${Math.round(left / 60)} min`} left`;
    print(this.#style.paint('dim', `[${done}/${done + pending}] ${survived} survived${time}`));
  };

  end(): void {
    if (this.#style.canRedraw) print('\r\x1b[K');
    for (const fate of this.#open()) this.#tell(fate);
    const { caught, survived, inconclusive, unreached, pending } = countsOf(this.fates);
    const more = Object.entries({ inconclusive, 'in code that no case reaches': unreached, 'not tried': pending });
    const score = scoreOf(this.fates);
    const scripts = [...new Set(this.fates.map(({ mutant }) => mutant.script))];
    // A helper of the tests' own, whose mutants are all caught, would otherwise raise the score unseen.
    for (const script of scripts.length > 1 ? scripts : []) {
      const { covered, total } = scoreOf(this.fates.filter(({ mutant }) => mutant.script === script));
      print(`${visible(relative(this.cwd, script.path))}: caught ${covered} of ${total}\n`);
    }
    if (this.withheld > 0) print(`left out: ${plural(this.withheld, 'change')} that could leave a value empty\n`);
    const limited = this.fates.filter((fate) => fate.caught?.limit).length;
    print(
      `mutants: ${this.fates.length} caught: ${caught}${limited ? ` (${limited} by a limit)` : ''} survived: ${survived}${more.map(([what, count]) => (count ? ` ${what}: ${count}` : '')).join('')}\n` +
        (score.total > 0
          ? `${this.#style.paint('bold', `score: ${percentOf(score)}%`)}${pending ? ' so far' : ''}\n`
          : ''),
    );
  }

  /** For GitHub. */
  annotations(project: Bytes): Bytes {
    const lines = this.#open().map((fate) => {
      const { script, line, operator } = fate.mutant;
      const properties = {
        file: relative(project, script.path),
        line: String(line),
        title: `mutant ${statusOf(fate)}: ${operator}`,
      };
      return workflowCommand('warning', properties, this.#details(fate).join('\n'));
    });
    return lines.join('');
  }

  #open(): Fate[] {
    return this.fates.filter((fate) => ['survived', 'inconclusive'].includes(statusOf(fate)));
  }

  #tell(fate: Fate): void {
    if (this.#told.has(fate)) return;
    this.#told.add(fate);
    const { script, line, operator } = fate.mutant;
    const style = this.#style;
    const paint = (text: Bytes): Bytes =>
      /^[-+]/.test(text) ? style.paint(text.startsWith('-') ? 'red' : 'green', text) : text;
    print(
      `${style.paint('bold', `${visible(relative(this.cwd, script.path))}:${line}`)}: ${statusOf(fate)}: ${operator}\n`,
    );
    print(
      `${this.#details(fate)
        .map((text) => `  ${paint(text)}\n`)
        .join('')}\n`,
    );
  }

  #details(fate: Fate): Bytes[] {
    const { passed, doubts, mutant } = fate;
    const names = passed
      .toSorted()
      .slice(0, CASES_NAMED)
      .map((title) => visible(title));
    const more = passed.length > CASES_NAMED ? ` and ${plural(passed.length - CASES_NAMED, 'more case')}` : '';
    const advice = this.adviceFor(fate);
    return [
      ...showChange(mutant),
      ...(names.length > 0 ? [`passes ${names.join(', ')}${more}`] : []),
      ...doubts.slice(0, CASES_NAMED).map((text) => visible(text)),
      ...(advice ? [`to catch it: ${advice}`] : []),
    ];
  }
}
