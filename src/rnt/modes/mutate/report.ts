import { relative } from 'node:path';
import { now } from '../../../system/clock';
import { print } from '../../../system/stdio';
import type { Bytes } from '../../../text/bytes';
import { plural, visible } from '../../../text/quote';
import { workflowCommand } from '../../report/github';
import { Style } from '../../report/style';
import { percentOf } from '../coverage/summary';
import { type Mutant, textOf } from './mutants';
import { type MutantResult, type Status, statusOf } from './trials';

const CASES_NAMED = 3;
const LINES_SHOWN = 3;
const LONGEST_LINE = 160;

function countsOf(results: readonly MutantResult[]): Record<Status, number> {
  const counts = { caught: 0, survived: 0, inconclusive: 0, unreached: 0, pending: 0 };
  for (const tried of results) counts[statusOf(tried)]++;
  return counts;
}

/** Mutants that no case reaches count against it, or untested code would score well. */
export function scoreOf(results: readonly MutantResult[]): { covered: number; total: number } {
  const { caught, pending } = countsOf(results);
  return { covered: caught, total: results.length - pending };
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
  readonly #told = new Set<MutantResult>();
  readonly #started = now();

  constructor(
    private readonly results: readonly MutantResult[],
    private readonly withheld: number,
    private readonly cwd: Bytes,
    private readonly adviceFor: (tried: MutantResult) => Bytes | undefined,
  ) {}

  progress = (tried?: MutantResult): void => {
    if (!this.#style.canRedraw) return;
    print('\r\x1b[K');
    if (tried && statusOf(tried) === 'survived') this.#tell(tried);
    const { caught, survived, inconclusive, pending } = countsOf(this.results);
    const done = caught + survived + inconclusive;
    const left = Math.ceil(((now() - this.#started) / done) * pending);
    const time = done === 0 ? '' : `, about ${left < 120 ? `${left} s` : `${Math.round(left / 60)} min`} left`;
    print(this.#style.paint('dim', `[${done}/${done + pending}] ${survived} survived${time}`));
  };

  end(): void {
    if (this.#style.canRedraw) print('\r\x1b[K');
    for (const tried of this.#open()) this.#tell(tried);
    const { caught, survived, inconclusive, unreached, pending } = countsOf(this.results);
    const more = Object.entries({ inconclusive, 'in code that no case reaches': unreached, 'not tried': pending });
    const score = scoreOf(this.results);
    const scripts = [...new Set(this.results.map(({ mutant }) => mutant.script))];
    // A helper of the tests' own, whose mutants are all caught, would otherwise raise the score unseen.
    for (const script of scripts.length > 1 ? scripts : []) {
      const { covered, total } = scoreOf(this.results.filter(({ mutant }) => mutant.script === script));
      print(`${visible(relative(this.cwd, script.path))}: caught ${covered} of ${total}\n`);
    }
    if (this.withheld > 0) print(`left out: ${plural(this.withheld, 'change')} that could leave a value empty\n`);
    const limited = this.results.filter((tried) => tried.caught?.limit).length;
    print(
      `mutants: ${this.results.length} caught: ${caught}${limited ? ` (${limited} by a limit)` : ''} survived: ${survived}${more.map(([what, count]) => (count ? ` ${what}: ${count}` : '')).join('')}\n` +
        (score.total > 0
          ? `${this.#style.paint('bold', `score: ${percentOf(score)}%`)}${pending ? ' so far' : ''}\n`
          : ''),
    );
  }

  /** For GitHub. */
  annotations(project: Bytes): Bytes {
    const lines = this.#open().map((tried) => {
      const { script, line, operator } = tried.mutant;
      const properties = {
        file: relative(project, script.path),
        line: String(line),
        title: `mutant ${statusOf(tried)}: ${operator}`,
      };
      return workflowCommand('warning', properties, this.#details(tried).join('\n'));
    });
    return lines.join('');
  }

  #open(): MutantResult[] {
    return this.results.filter((tried) => ['survived', 'inconclusive'].includes(statusOf(tried)));
  }

  #tell(tried: MutantResult): void {
    if (this.#told.has(tried)) return;
    this.#told.add(tried);
    const { script, line, operator } = tried.mutant;
    const style = this.#style;
    const paint = (text: Bytes): Bytes =>
      /^[-+]/.test(text) ? style.paint(text.startsWith('-') ? 'red' : 'green', text) : text;
    print(
      `${style.paint('bold', `${visible(relative(this.cwd, script.path))}:${line}`)}: ${statusOf(tried)}: ${operator}\n`,
    );
    print(
      `${this.#details(tried)
        .map((text) => `  ${paint(text)}\n`)
        .join('')}\n`,
    );
  }

  #details(tried: MutantResult): Bytes[] {
    const { passed, doubts, mutant } = tried;
    const names = passed
      .toSorted()
      .slice(0, CASES_NAMED)
      .map((title) => visible(title));
    const more = passed.length > CASES_NAMED ? ` and ${plural(passed.length - CASES_NAMED, 'more case')}` : '';
    const advice = this.adviceFor(tried);
    return [
      ...showChange(mutant),
      ...(names.length > 0 ? [`passes ${names.join(', ')}${more}`] : []),
      ...doubts.slice(0, CASES_NAMED).map((text) => visible(text)),
      ...(advice ? [`to catch it: ${advice}`] : []),
    ];
  }
}

/** Why `--mutate-min` does not hold, if it does not. */
export function whyShort(
  results: readonly MutantResult[],
  min: number,
  isPartial: boolean,
  mayBeNone: boolean,
): Bytes | undefined {
  const score = scoreOf(results);
  if (score.covered * 100 < min * score.total)
    return `the score is ${percentOf(score)}%, and --mutate-min wants ${min}%`;
  if (isPartial)
    return '--mutate-min cannot be checked, since a script is not mutated; mend it, or give it to --coverage-exclude';
  return results.length === 0 && !mayBeNone ? '--mutate-min cannot be checked, since there is no mutant' : undefined;
}
