import { type Bytes, splitLines } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import { readItem } from '../../expect/details';
import { ANY_CONTENT, asUnchecked } from '../../expect/file-items';
import {
  GROUP_END,
  GROUP_START,
  type Grouped,
  type Range,
  hasGroups,
  markGroups,
  readGroups,
} from '../../expect/groups';
import type { Pair } from '../../expect/pair';
import { alignWith, findMoves, itemsOf, maskFor } from './order';
import { racingFiles } from './racing';
import { Unsteady, likelyCause, showLine } from './unsteady';
import { type Evidence, isRandomThroughout } from './value-kinds';
import { lineUniter } from './varying';

export interface United {
  text: Bytes;
  /** The lines that have got a placeholder. */
  varying: Bytes[];
  /** The files and calls whose content has been left unchecked. */
  unchecked: Bytes[];
}

/** The text of an expected file that fits `texts`, which each run wants of it. Throws if more varies than values of the known kinds. */
export function unite(pair: Pair, texts: readonly Bytes[], evidence: Evidence): United {
  const united: United = { text: texts[0] ?? '', varying: [], unchecked: [] };
  if (texts.every((each) => each === united.text)) return united;
  const name = visible(pair.name);
  if (name === 'exit') throw new Unsteady('the exit status varies', likelyCause(texts));
  if (texts.some((each) => each.includes('\0')))
    throw new Unsteady(`${name} is binary, and varies`, likelyCause(texts));

  const isPlain = pair.kind.isOrdered && !pair.isFiles && !pair.details && !texts.some(hasGroups);
  const inPlace = isPlain ? uniteInPlace(texts, evidence) : undefined;
  if (inPlace) return inPlace;

  const { grouped, runs } = align(pair, texts);
  let refusal: Unsteady | undefined;
  const uniteLines = lineUniter(evidence);
  const uniteItem = (items: Bytes[]): Bytes => {
    const forms = items.map(splitLines);
    if (forms.some(({ length }) => length !== forms[0]?.length)) throw otherCount(name, forms);
    const lines = (forms[0] as Bytes[]).map((own, at) => {
      const column = forms.map((form) => form[at] as Bytes);
      const line = uniteLines(column);
      // The later lines are still tried, since they may tell what kind of value this one has.
      if (line === undefined) refusal ??= otherValue(name, column);
      else if (line !== own) united.varying.push(line);
      return line;
    });
    return lines.join('');
  };
  const lines = grouped.lines.map((item, index) => {
    const items = runs.map((run) => run[index] as Bytes);
    if (items.every((each) => each === item)) return item;
    const marked = withoutRandomContent(pair, items);
    const line = uniteItem(marked ?? items);
    if (marked) united.unchecked.push(line.split('\n', 1)[0] as Bytes);
    return line;
  });
  if (refusal) throw refusal;
  return { ...united, text: markGroups({ ...grouped, lines }).join('') };
}

/** For lines that keep their places. It makes no list of them, since an output may have millions. */
function uniteInPlace(texts: readonly Bytes[], evidence: Evidence): United | undefined {
  const [[first = ''], starts] = [texts, texts.map(() => 0)];
  const united: United = { text: '', varying: [], unchecked: [] };
  let copied = 0;
  const uniteLines = lineUniter(evidence);
  while (texts.some((text, run) => text.length > (starts[run] as number))) {
    const start = starts[0] as number;
    const forms = texts.map((text, run) => {
      const from = starts[run] as number;
      return text.slice(from, (starts[run] = text.indexOf('\n', from) + 1 || text.length));
    });
    const line = uniteLines(forms);
    if (line === undefined) return undefined;
    if (line === forms[0]) continue;
    united.text += first.slice(copied, start) + line;
    united.varying.push(line);
    copied = starts[0] as number;
  }
  return { ...united, text: united.text + first.slice(copied) };
}

/** The first run's groups, and the items of each run in the order of the first. */
function align(pair: Pair, texts: readonly Bytes[]): { grouped: Grouped; runs: Bytes[][] } {
  const [name, label, mask] = [visible(pair.name), visible(pair.expected.label), maskFor(texts)];
  const all = texts.map((each) => readGroups(itemsOf(pair, each), label));
  const first = all[0] as Grouped;
  if (all.some(({ lines, groups }) => lines.length !== first.lines.length || groups.join() !== first.groups.join()))
    throw otherCount(
      name,
      all.map(({ lines }) => lines),
    );
  const files =
    pair.isFiles && pair.kind.isOrdered
      ? racingFiles(
          all.map(({ lines }) => lines),
          mask,
        )
      : [];
  const grouped = readGroups(markGroups({ ...first, groups: [...first.groups, ...files] }), label);

  const model = first.lines.map(mask);
  const runs = all.map(({ lines }) => {
    const items = [...lines];
    for (const [start, end] of pair.kind.isOrdered ? grouped.groups : [[0, lines.length] as Range])
      alignWith(model.slice(start, end), lines.slice(start, end).map(mask)).forEach(
        (place, index) => (items[start + index] = lines[start + place] as Bytes),
      );
    if (!pair.isFiles && findMoves(model, items.map(mask)).length > 0)
      throw new Unsteady(
        `the order of the lines varies in ${name}; if it may, put those lines between "${GROUP_START}" and "${GROUP_END}", or use ${name}.unordered`,
      );
    return items;
  });
  return { grouped, runs };
}

/** Each run's file or call with the mark for any content, if its content is random throughout. */
function withoutRandomContent({ isFiles, details }: Pair, items: readonly Bytes[]): Bytes[] | undefined {
  if (isFiles) {
    const marked = items.flatMap((item) => asUnchecked(item) ?? []);
    // What follows the name is the content, or its digest.
    const contents = items.map((item) => item.replace(/^.*?(?= \(\d+ bytes, |\n)/, ''));
    return marked.length === items.length && isRandomThroughout(contents) ? marked : undefined;
  }
  const all = details ? items.map((item) => readItem(item).details) : [];
  let marked: Bytes[] | undefined;
  for (const key of all[0]?.keys() ?? []) {
    const inputs = all.map((each) => each.get(key)?.join('') ?? '');
    if (inputs.every(Boolean) && isRandomThroughout(inputs))
      marked = (marked ?? items).map((item, run) =>
        item.replace(inputs[run] as Bytes, () => `  ${key} ${ANY_CONTENT}\n`),
      );
  }
  return marked;
}

const otherCount = (name: Bytes, runs: readonly Bytes[][]): Unsteady =>
  new Unsteady(`the number of lines varies in ${name}`, likelyCause(runs.map(({ length }) => length)));

const otherValue = (name: Bytes, forms: readonly Bytes[]): Unsteady =>
  new Unsteady(
    `a line of ${name} varies, and not only in a pid, a temporary name, a time, a duration, a UUID or a token`,
    forms.map((form, run) => `  run ${run + 1}: ${showLine(form)}\n`).join('') + likelyCause(forms),
  );
