import { print, warn } from '../../system/stdio';
import type { Bytes } from '../../text/bytes';
import { plural, visible } from '../../text/quote';
import type { EntryPoint } from '../suite/entry-points';
import { titleOf } from '../suite/find';
import { changeOf } from './changed-words';
import { groupBy } from './repeats';
import { type Result, failureDetails, indented, listCalls, quoteReadme, tellProblems } from './reporter';
import type { Style } from './style';

// The failures as the dots and verbose reports show them.

/** Fewer cases with the same change are each shown whole. */
const MANY = 3;
const CASES_NAMED = 3;

/** The failures in the groups that are each shown once. */
export function groupFailures(failures: readonly Result[], { explains }: EntryPoint): Result[][] {
  const alike = explains
    ? groupBy(failures, sharedChange).filter(
        (group) => group.length >= (hasOnlyFindings(group[0] as Result) ? 2 : MANY),
      )
    : [];
  const numbers = new Map(alike.flatMap((group, number) => group.map((result) => [result, String(number)] as const)));
  // A case, or a row of one, may fail alike under several shells.
  return groupBy(failures, (result) => {
    const { path, variant } = result.case;
    return numbers.get(result) ?? `/${path}${variant ? [variant.row, wholeFailure(result)].join('\0') : ''}`;
  });
}

const wholeFailure = (result: Result): Bytes => failureDetails({ ...result, notes: [] }) + listCalls(result);

const hasOnlyFindings = ({ differences, problems }: Result): boolean =>
  differences.length === 0 && problems.every(({ finding }) => finding);

function sharedChange(result: Result): Bytes {
  if (hasOnlyFindings(result)) return 'findings';
  const changes = result.differences.map(({ name, diff }) => `${name}\n${changeOf(diff)}`);
  return [...changes, ...tellProblems(result.problems)].join('\0');
}

/** Prints one group. */
export function printFailures(group: readonly Result[], style: Style, entry: EntryPoint): void {
  const result = group[0] as Result;
  for (const each of group)
    print(`${style.paint('red', 'FAIL')} ${style.paint('bold', style.text(titleOf(each.case)))}\n`);
  print('\n');
  const isOne = group.every((each) => wholeFailure(each) === wholeFailure(result));
  if (!isOne && hasOnlyFindings(result)) print(style.text(tellFindings(group)));
  else {
    if (!isOne)
      print(`These ${group.length} fail with the same change. Here it is in ${style.text(titleOf(result.case))}:\n\n`);
    if (result.readme !== undefined) print(`${style.text(quoteReadme(result.readme))}\n`);
    const [causes = '', others = ''] = entry.explains ? tellProblems(result.problems) : asInOriginal(result);
    print(style.text(causes));
    for (const { diff } of result.differences) print(style.diff(diff, entry.explains));
    print(style.text(others));
    if (result.calls.length > 0) print(entry.explains ? listCalls(result) : `calls:\n${indented(result.calls)}`);
  }
  // Stdout is the original's protocol, so off a terminal what we add goes to stderr.
  for (const note of new Set(group.flatMap(({ notes }) => notes))) {
    if (style.isTerminal) print(`${style.paint('yellow', `note: ${visible(note)}`)}\n`);
    else warn(`${entry.name}: note: ${visible(note)}\n`);
  }
}

const asInOriginal = ({ problems }: Result): Bytes[] =>
  [true, false].map((isCause) =>
    problems
      .flatMap(({ kind, heading = '', text }) => ((kind === 'sandbox') === isCause ? heading + text : []))
      .join(''),
  );

/** Each finding once, with its cases. Within a rank, one that few cases have is more likely a bug than what every run does. */
function tellFindings(group: readonly Result[]): Bytes {
  const found = group.flatMap((result) => result.problems.map((problem) => ({ problem, title: titleOf(result.case) })));
  const rankOf = ({ problem }: (typeof found)[number]): number => problem.finding?.rank ?? 0;
  const headings = new Map(
    found.flatMap((each) => (each.problem.heading ? [[rankOf(each), each.problem.heading] as const] : [])),
  );
  return groupBy(
    found.sort((one, other) => rankOf(one) - rankOf(other)),
    ({ problem }) => problem.finding?.key,
  )
    .map((same) => ({ first: same[0] as (typeof found)[number], titles: [...new Set(same.map(({ title }) => title))] }))
    .sort((one, other) => rankOf(one.first) - rankOf(other.first) || one.titles.length - other.titles.length)
    .map(({ first, titles }) => {
      const heading = headings.get(rankOf(first)) ?? '';
      headings.delete(rankOf(first));
      return `${heading}${first.problem.text}  in ${nameSome(titles)}\n`;
    })
    .join('');
}

export const nameSome = (titles: readonly Bytes[]): Bytes =>
  titles
    .slice(0, CASES_NAMED)
    .map((title) => visible(title))
    .join(', ') + (titles.length > CASES_NAMED ? ` and ${plural(titles.length - CASES_NAMED, 'more case')}` : '');
