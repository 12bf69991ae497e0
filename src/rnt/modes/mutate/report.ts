import { relative } from 'node:path';
import { now } from '../../../system/clock';
import { print } from '../../../system/stdio';
import type { Bytes } from '../../../text/bytes';
import { plural, visible } from '../../../text/quote';
import { nameSome } from '../../report/failures';
import { workflowCommand } from '../../report/github';
import { groupBy } from '../../report/repeats';
import { indented } from '../../report/reporter';
import { Style } from '../../report/style';
import { percentOf } from '../coverage/summary';
import { groupsOf, placeOf, unreachedLines, weightOf } from './groups';
import { type Mutant, textOf } from './mutants';
import { type MutantResult, type Status, statusOf } from './trials';

const DOUBTS_SHOWN = 3;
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

const isOpen = (tried: MutantResult): boolean => ['survived', 'inconclusive'].includes(statusOf(tried));

/** Tells of the mutants that were not caught, a function at a time: on a terminal as they come, and otherwise at the end. */
export class MutationReport {
  readonly #style = new Style();
  /** A mutant leaves its group when it has been told of. */
  readonly #groups: MutantResult[][];
  readonly #started = now();

  constructor(
    private readonly results: readonly MutantResult[],
    private readonly withheld: number,
    private readonly cwd: Bytes,
    private readonly adviceFor: (tried: MutantResult) => Bytes | undefined,
  ) {
    this.#groups = groupsOf(results);
  }

  progress = (tried?: MutantResult): void => {
    if (!this.#style.canRedraw) return;
    print('\r\x1b[K');
    const group = tried && this.#groups.find((each) => each.includes(tried));
    if (group?.some(isOpen) && group.every((each) => statusOf(each) !== 'pending')) this.#tell(group);
    const { caught, survived, inconclusive, pending } = countsOf(this.results);
    const done = caught + survived + inconclusive;
    const left = Math.ceil(((now() - this.#started) / done) * pending);
    const time = done === 0 ? '' : `, about ${left < 120 ? `${left} s` : `${Math.round(left / 60)} min`} left`;
    print(this.#style.paint('dim', `[${done}/${done + pending}] ${survived} survived${time}`));
  };

  end(): void {
    if (this.#style.canRedraw) print('\r\x1b[K');
    const weight = (group: MutantResult[]): number => weightOf(group.find(isOpen) as MutantResult);
    const open = this.#groups.filter((group) => group.some(isOpen));
    for (const group of open.sort((one, other) => weight(one) - weight(other))) this.#tell(group);
    for (const stretches of groupBy(unreachedLines(this.results), ({ path }) => path)) {
      const lines = stretches.map(({ first, last }) => (first === last ? first : `${first}-${last}`)).join(', ');
      print(
        `${visible(relative(this.cwd, stretches[0]?.path ?? ''))}: no case reaches ${/\D/.test(lines) ? 'lines' : 'line'} ${lines}\n`,
      );
    }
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
    const lines = this.results
      .filter(isOpen)
      .sort((one, other) => weightOf(one) - weightOf(other))
      .map((tried) => {
        const { script, line, operator } = tried.mutant;
        const properties = {
          file: relative(project, script.path),
          line: String(line),
          title: `mutant ${statusOf(tried)}: ${operator}`,
        };
        return workflowCommand('warning', properties, this.#details(tried).join('\n'));
      });
    const unreached = unreachedLines(this.results).map(({ path, first, last }) => {
      const properties = {
        file: relative(project, path),
        line: String(first),
        endLine: String(last),
        title: 'no case reaches this',
      };
      return workflowCommand('warning', properties, 'Its mutants count against the score.');
    });
    return [...lines, ...unreached].join('');
  }

  /** The likeliest bug is shown whole, and each of the others on a line. */
  #tell(group: MutantResult[]): void {
    const [tried, ...others] = group.filter(isOpen) as [MutantResult, ...MutantResult[]];
    group.splice(0, Infinity, ...group.filter((each) => !isOpen(each)));
    const { script, line, operator } = tried.mutant;
    const style = this.#style;
    const paint = (text: Bytes): Bytes =>
      /^[-+]/.test(text) ? style.paint(text.startsWith('-') ? 'red' : 'green', text) : text;
    print(
      `${style.paint('bold', `${visible(relative(this.cwd, script.path))}:${line}`)}: ${statusOf(tried)}: ${operator}\n`,
    );
    const said = this.#details(tried);
    const more = others
      .sort((one, other) => one.mutant.change.pos - other.mutant.change.pos)
      .map((each) => {
        const changed = showChange(each.mutant);
        const shown = changed.find((text) => text.startsWith(each.mutant.change.dropped ? '-' : '+')) ?? '';
        const doubt = statusOf(each) === 'survived' ? '' : `inconclusive (${visible(each.doubts[0] ?? '')}): `;
        return `  line ${each.mutant.line}: ${doubt}${each.mutant.operator}: ${shown.slice(2)}`;
      });
    const heading = more.length > 0 ? [`and ${more.length} more ${placeOf(tried.mutant)}:`] : [];
    print(`${indented([...said.map(paint), ...heading, ...more])}\n`);
  }

  #details(tried: MutantResult): Bytes[] {
    const { passed, doubts, mutant } = tried;
    const advice = this.adviceFor(tried);
    return [
      ...showChange(mutant),
      ...(passed.length > 0 ? [`passes ${nameSome(passed.toSorted())}`] : []),
      ...doubts.slice(0, DOUBTS_SHOWN).map((text) => visible(text)),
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
