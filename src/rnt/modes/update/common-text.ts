import { type Bytes, byteOrder, splitLines } from '../../../text/bytes';
import { escapeRegex } from '../../../text/pattern';
import { cite, plural, visible } from '../../../text/quote';
import { foldDetails } from '../../expect/details';
import { type Range, hasGroups, markGroups, readGroups } from '../../expect/groups';
import { NAMED } from '../../expect/names';
import { withoutNewline } from '../../expect/patterns';
import { VARIABLE, fillIn } from '../../expect/values';
import { actualWords } from '../../expect/words';
import type { Variant } from '../../suite/case';

/** The expected text that one run wants, with its values filled in. */
export type WantedText = readonly [Variant, Bytes];

const RUNS_TRIED = 20;
const RUNS_NAMED = 5;

/** One text that gives each run its wish, or else lines that say which runs differ. `old` is the file as it is. */
export function commonText(
  name: Bytes,
  old: Bytes,
  wanted: readonly WantedText[],
): { text: Bytes } | { conflict: Bytes[] } {
  const found = lineByLine(name, old, wanted);
  if ('text' in found || !wanted.some(([, text]) => hasGroups(text))) return found;
  const sorted = lineByLine(
    name,
    old,
    wanted.map(([variant, text]) => [variant, withSortedGroups(text, variant)]),
  );
  return 'text' in sorted ? sorted : found;
}

/** In an order that does not depend on the row's values. */
function withSortedGroups(text: Bytes, variant: Variant): Bytes {
  const { lines, groups, sequences = [] } = readGroups(foldDetails(splitLines(text)), '');
  const keyOf = (unit: Bytes[]): Bytes => withNames(unit.join(''), variant).at(-1) as Bytes;
  const [sorted, moved]: [Bytes[], Range[]] = [[...lines], []];
  for (const [start, end] of groups) {
    const units: Bytes[][] = [];
    for (let at = start; at < end; at += units.at(-1)?.length ?? 1)
      units.push(lines.slice(at, sequences.find(([from]) => from === at)?.[1] ?? at + 1));
    let at = start;
    for (const unit of units.sort((one, other) => byteOrder(keyOf(one), keyOf(other)))) {
      if (unit.length > 1) moved.push([at, at + unit.length]);
      for (const line of unit) sorted[at++] = line;
    }
  }
  return markGroups({ lines: sorted, groups, sequences: moved }).join('');
}

function lineByLine(name: Bytes, old: Bytes, wanted: readonly WantedText[]): { text: Bytes } | { conflict: Bytes[] } {
  const isCalls = name.startsWith('calls.');
  const runs = wanted.map(([variant, text]) => ({ variant, lines: splitLines(text) }));
  const tell = (describe: (lines: Bytes[]) => Bytes): { conflict: Bytes[] } => ({
    conflict: tellGroups(
      name,
      runs.map(({ variant, lines }) => [variant.label, describe(lines)]),
    ),
  });
  const [first = []] = runs.map(({ lines }) => lines);
  if (runs.some(({ lines }) => lines.length !== first.length)) return tell(({ length }) => plural(length, 'line'));

  const oldLines = splitLines(old);
  const templates = oldLines.filter((line) => line.includes('${'));
  const used = columnsIn(old, runs[0]?.variant);
  const isSame = (one: Bytes, other: Bytes): boolean =>
    one === other || (isCalls && actualWords(withoutNewline(one)) === actualWords(withoutNewline(other)));
  let text = '';
  for (const [at, own] of first.entries()) {
    const misfits = (line: Bytes): typeof runs =>
      runs.filter(({ variant, lines }) => !isSame(fillIn(line, variant.values, isCalls), lines[at] as Bytes));
    // A column that the file checks goes on being checked, where it can.
    const renamed = used.length > 0 && !oldLines.includes(own) ? withNames(own, runs[0]?.variant as Variant, used) : [];
    const forms = [...templates, ...renamed.filter((line) => line !== own), own];
    const found =
      forms.find((line) => misfits(line).length === 0) ??
      runs
        .slice(0, RUNS_TRIED)
        .flatMap(({ variant, lines }) => withNames(lines[at] as Bytes, variant))
        .find((line) => misfits(line).length === 0);
    if (found !== undefined) {
      text += found;
      continue;
    }
    const show = (lines: Bytes[]): Bytes => {
      const line = withoutNewline(lines[at] as Bytes);
      // Shells differ in whether echo makes a tab of \t.
      return `${cite(line)}${visible(line) === line ? '' : ' (escaped)'} as line ${at + 1}`;
    };
    const nearest = templates.find((line) => misfits(line).length < runs.length);
    if (!nearest) return tell(show);
    const others = misfits(nearest).map(
      ({ variant, lines }) =>
        [variant.label, `${show(lines)}, which is not ${visible(withoutNewline(nearest))}`] as const,
    );
    return { conflict: tellGroups(name, others) };
  }
  const lost = used.find((column) => !text.includes(`\${${column}}`));
  if (lost === undefined) return { text };
  const advice = `so that column would check nothing; if that is meant, take \${${lost}} out of the file`;
  return { conflict: [`  ${visible(name)}: the runs do not show \${${lost}}, ${advice}`] };
}

const columnsIn = (text: Bytes, variant?: Variant): string[] =>
  [...text.matchAll(VARIABLE)].flatMap(([, name = '']) => (variant?.values.has(name) ? name : []));

/** The line with names for values: for each column alone, and for all. A value must not be part of a longer word. */
function withNames(line: Bytes, { values }: Variant, only?: readonly string[]): Bytes[] {
  const columns = [...values]
    .filter(([name, value]) => value && (!only || only.includes(name)))
    .sort(([, one], [, other]) => other.length - one.length);
  return [...columns.map((column) => [column]), columns].flatMap((some) =>
    ['(?<![A-Za-z0-9])', '(?<![0-9])'].map((start) =>
      line.replace(
        new RegExp(
          `\\$\\w+|${NAMED.source}|${start}(?:${some.map(([, value]) => escapeRegex(value)).join('|') || '(?!)'})(?![A-Za-z0-9])`,
          'g',
        ),
        (found) => some.flatMap(([name, value]) => (value === found ? `\${${name}}` : []))[0] ?? found,
      ),
    ),
  );
}

function tellGroups(name: Bytes, runs: readonly (readonly [label: Bytes, what: Bytes])[]): Bytes[] {
  const groups = new Map<Bytes, Bytes[]>();
  for (const [label, what] of runs) if (!groups.get(what)?.push(label)) groups.set(what, [label]);
  const some = (texts: Bytes[], rest: (count: number) => Bytes): Bytes[] =>
    texts.length > RUNS_NAMED ? [...texts.slice(0, RUNS_NAMED), rest(texts.length - RUNS_NAMED)] : texts;
  const lines = [...groups].map(
    ([what, labels]) =>
      `  ${visible(name)}: ${some(labels, (count) => `and ${count} more`).join(' ')} would have ${what}`,
  );
  return some(lines, (count) => `  and ${plural(count, 'other form')}`);
}
