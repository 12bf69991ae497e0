import { explain } from '../../../system/errors';
import type { Bytes } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import { runOnce } from '../../engine/run-once';
import type { Turn } from '../../engine/turn';
import { type Content, bytesOf, withoutCarriageReturns } from '../../expect/content';
import { fillIn } from '../../expect/values';
import { readingOf } from '../../lint/script-text';
import { type Outcome, headline } from '../../report/reporter';
import { type CaseDescription, type Variant, codeOfCase } from '../../suite/case';
import { labelOf } from '../../suite/labels';
import type { Next } from '../mode';
import { type WantedText, commonText } from './common-text';
import { type Proposal, type Save, propose } from './propose';
import { FOR_UPDATE, judgeBlessed, whyNotBlessed } from './samples';

// `--update` of a case with several runs. They share its expected files, so a text must fit them all, chosen or not.

class Unfit extends Error {
  constructor(
    cause: Bytes,
    readonly lines: Bytes[] = [],
  ) {
    super(cause);
  }
}

/** The cases that have had their one update, by their runs. */
const tried = new WeakSet<readonly Variant[]>();

/** The first run of a case that fails has it updated, and then runs `again`. */
export async function updateRows(turn: Turn, first: Outcome, again: Next, save: Save): Promise<Outcome> {
  const { all } = turn.case.variant as Variant;
  if (first.verdict.outcome !== 'fail' || tried.has(all)) return withNotes(first, all);
  tried.add(all);
  try {
    const proposal = await proposeForAll(turn, all);
    if (!save(proposal)) return first;
    return withNotes({ ...(await again()), updates: proposal.updates, remarks: proposal.remarks }, all);
  } catch (error) {
    const cause = `nothing was written for ${visible(turn.case.path)}: ${explain(error)}`;
    return { ...first, remarks: [cause, ...(error instanceof Unfit ? error.lines : [])] };
  }
}

const noted = new WeakSet<readonly Variant[]>();

/** The notes on a table, such as one about a column that nothing checks, stand once among what the update says. */
function withNotes(outcome: Outcome, all: readonly Variant[]): Outcome {
  const { verdict, remarks = [] } = outcome;
  if (verdict.outcome !== 'pass') return outcome;
  const notes = noted.has(all) ? [] : verdict.advice.map((line) => `  note: ${line}`);
  noted.add(all);
  return { ...outcome, remarks: [...remarks, ...notes], verdict: { ...verdict, advice: [] } };
}

async function proposeForAll(turn: Turn, all: readonly Variant[]): Promise<Proposal> {
  const { case: testCase, workspace, suite } = turn;
  const turnOf = (variant: Variant): Turn => ({ ...turn, case: { ...testCase, variant } });
  const scripts = workspace.standIns?.files.map(([, script]) => script) ?? [];
  if (scripts.length > 0 && readingOf(scripts)(codeOfCase(suite.description, testCase)))
    throw new Unfit(
      'it seems to read a script, whose first line is another under --shells; update it with --no-shells',
    );

  const remarks = new Set<Bytes>();
  const proposals = new Map<Variant, Map<Bytes, Content>>();
  for (const variant of all) {
    const trial = await runOnce(turnOf(variant), { ...FOR_UPDATE, isExtra: true });
    const { outcome, hasOnlyDifferences: differs } = trial.verdict;
    if (outcome === 'fail' && !differs) throw new Unfit(`${variant.label}: ${whyNotBlessed(trial.run)}`);
    const proposed = differs ? await propose(turnOf(variant), trial) : undefined;
    if (outcome === 'skip') remarks.add(`  note: ${variant.label} was skipped, so the text was not tried for it`);
    else proposals.set(variant, proposed?.files ?? new Map<Bytes, Content>());
    const warnings = differs
      ? judgeBlessed(trial.run).warnings.map((line) => `  note: ${variant.label} ${visible(line)}`)
      : [];
    for (const line of [...(proposed?.remarks ?? []), ...warnings]) remarks.add(line);
  }

  const texts = new Map<Bytes, Bytes>();
  const conflicts: Bytes[] = [];
  for (const name of new Set([...proposals.values()].flatMap((each) => [...each.keys()]))) {
    const old = oldText(testCase, name);
    const wanted = [...proposals].map(([variant, own]): WantedText => [
      variant,
      own.has(name)
        ? bytesOf(own.get(name) as Content)
        : fillIn(old ?? (name === 'exit.expected' ? '0\n' : ''), variant.values, name.startsWith('calls.')),
    ]);
    const found = commonText(name, old ?? '', wanted);
    if ('text' in found) texts.set(name, found.text);
    else conflicts.push(...found.conflict);
  }
  if (conflicts.length > 0) throw new Unfit('no one text fits all of its runs', conflicts);
  if (texts.size === 0) throw new Unfit('it passed when it ran again');

  for (const variant of all) {
    const { verdict } = await runOnce(turnOf(variant), { ...FOR_UPDATE, expected: texts, isExtra: true });
    if (verdict.outcome === 'fail') throw new Unfit(`with the new text, ${variant.label} fails: ${headline(verdict)}`);
  }
  const updates = [...texts.keys()].map(
    (name) =>
      `${oldText(testCase, name) === undefined ? 'created' : 'updated'} ${visible(labelOf(testCase, name).label)}`,
  );
  return { files: new Map([...texts].map(([name, text]) => [name, { text }])), updates, remarks: [...remarks] };
}

const oldText = ({ contents }: CaseDescription, name: Bytes): Bytes | undefined =>
  contents.names.includes(name) ? withoutCarriageReturns(contents.read(name, Infinity)) : undefined;
