import { basename } from 'node:path';
import { Refusal } from '../../system/errors';
import { exists, list, mayAccess } from '../../system/files';
import { type Bytes, decode } from '../../text/bytes';
import { cite, visible } from '../../text/quote';
import type { CaseDescription, SuiteDescription, Variant } from './case';
import { type Case, nameOf, titleOf } from './find';
import { failureFileOf, outputsAmong } from './old-outputs';
import type { Plan } from './plan';
import { failedShells, readFailures } from './row-failures';
import type { Selection } from './settings';
import { readTable } from './table';

// The one step that turns cases into their runs: a row of a table, under a shell. All that follows sees only runs.

/** A run, or a case that cannot be read. */
export type Candidate = { run: CaseDescription; suite: SuiteDescription } | { run: Case; refusal: Refusal };

/** The suites of these runs, each with its own. */
export function suitesOf(chosen: readonly Candidate[]): SuiteDescription[] {
  const suites: SuiteDescription[] = [];
  for (const candidate of chosen) {
    if ('refusal' in candidate) throw candidate.refusal;
    if (suites.at(-1)?.dir !== candidate.suite.dir) suites.push({ ...candidate.suite, cases: [] });
    suites.at(-1)?.cases.push(candidate.run);
  }
  return suites;
}

export function runsOf(testCase: CaseDescription): CaseDescription[] {
  const { table, settings } = testCase;
  if (!table && settings.shells.length === 0) return [testCase];
  const all: Variant[] = [];
  for (const row of table ? readTable(table) : [undefined])
    for (const shell of settings.shells.length > 0 ? settings.shells : [undefined]) {
      const label = `[${[row?.name, shell?.name].filter(Boolean).join(', ')}]`;
      all.push({ label, row: row?.name, values: row?.values ?? new Map(), shell, all });
    }
  return all.map((variant) => ({ ...testCase, variant }));
}

export function selectRuns(all: readonly Candidate[], labels: Plan['labels'], selection: Selection): Candidate[] {
  const { shard, filter, failedOnly, onlyTags, skipTags } = selection;
  const named = all.filter((candidate) => isNamed(candidate, labels));
  refuseUnknown(named, labels, onlyTags);
  const fits = filter && filterFor(named, filter);
  const hasFailed = failureTest();
  const hasTag = (candidate: Candidate, tags: readonly Bytes[]): boolean | undefined =>
    'refusal' in candidate ? undefined : candidate.run.settings.tags.some((tag) => tags.includes(tag));
  const matching = new Set(
    named.filter(
      (candidate) =>
        (!fits || fits(candidate.run)) &&
        (onlyTags.length === 0 || hasTag(candidate, onlyTags) !== false) &&
        !hasTag(candidate, skipTags) &&
        (!failedOnly || hasFailed(candidate.run)),
    ),
  );
  const given = [
    shard && named.length === 0 && '--shard',
    filter && '--filter',
    onlyTags.length > 0 && '--only-tag',
    skipTags.length > 0 && '--skip-tag',
    failedOnly && '--failed',
  ].filter(Boolean);
  if (matching.size === 0 && given.length > 0) throw new Refusal(`no case matches ${given.join(' and ')}`);
  // A run's shard depends on the suite alone. One shard of several may well be empty.
  return named.filter((candidate, index) => matching.has(candidate) && (!shard || index % shard.count === shard.index));
}

function isNamed(candidate: Candidate, labels: Plan['labels']): boolean {
  const wanted = labels.get(basename(candidate.run.dir));
  return !wanted || 'refusal' in candidate || wanted.includes(candidate.run.variant?.label ?? '');
}

function refuseUnknown(named: readonly Candidate[], labels: Plan['labels'], onlyTags: readonly Bytes[]): void {
  if (named.some((candidate) => 'refusal' in candidate)) return;
  const titles = new Set(labels.size > 0 ? named.map(({ run }) => `${basename(run.dir)} ${run.variant?.label}`) : []);
  for (const [entry, wanted] of labels)
    for (const title of wanted.map((label) => `${entry} ${label}`))
      if (!titles.has(title))
        throw new Refusal(`there is no run ${visible(title)}; --list shows them, given the same --shells`);
  const unknown = onlyTags.find((tag) => !allTags(named).includes(tag));
  if (unknown) throw new Refusal(`--only-tag: no case has the tag ${cite(unknown)}; ${tellTags(named)}`);
}

const allTags = (candidates: readonly Candidate[]): Bytes[] => [
  ...new Set(candidates.flatMap((candidate) => ('refusal' in candidate ? [] : candidate.run.settings.tags))),
];

function tellTags(candidates: readonly Candidate[]): Bytes {
  const tags = allTags(candidates).sort();
  return tags.length > 0 ? `the tags are ${tags.join(', ')}` : 'a case gets one by --tag NAME in rnt.options';
}

/** A mistyped one lets the cases run that it was to keep out. */
export const idleSkipTags = (all: readonly Candidate[], { skipTags }: Selection): Bytes[] =>
  skipTags
    .filter((tag) => !allTags(all).includes(tag))
    .map((tag) => `--skip-tag: no case has the tag ${cite(tag)}; ${tellTags(all)}`);

/** The brackets of a name that was pasted are text. */
function filterFor(
  candidates: readonly Candidate[],
  { text, pattern }: NonNullable<Selection['filter']>,
): (run: Case) => boolean {
  const hasText = (run: Case): boolean =>
    run.variant !== undefined && [titleOf(run), nameOf(run)].some((name) => name.includes(text));
  if (/\[.*\]/.test(text) && candidates.some(({ run }) => hasText(run))) return hasText;
  return (run) =>
    [run.name, ...(run.variant ? [nameOf(run), `${basename(run.path)} ${run.variant.label}`] : [])].some((name) =>
      pattern?.test(decode(name)),
    );
}

function failureTest(): (run: Case) => boolean {
  const known = new Map<Bytes, (label: Bytes) => boolean>();
  const testFor = (run: Case): ((label: Bytes) => boolean) => {
    if (!hasLeftFailure(run)) return () => false;
    const failures = readFailures(run);
    // A pass under another shell would show nothing, and wipe out the failure.
    const shells = (run as Partial<CaseDescription>).settings?.shells.map(({ name }) => name);
    const missing = failedShells(run).find((name) => shells && !shells.includes(name));
    if (missing)
      throw new Refusal(`--failed: ${visible(run.path)} failed under ${cite(missing)}; give that to --shells`);
    // It may have failed before it had its shells or its table, or in a row that has another name now.
    const labels = new Set((run as CaseDescription).variant?.all.map(({ label }) => label));
    const isKnown = failures.size > 0 && [...failures.keys()].every((label) => labels.has(label));
    return (label) => !isKnown || failures.has(label);
  };
  return (run) =>
    (known.get(run.dir) ?? known.set(run.dir, testFor(run)).get(run.dir))?.(run.variant?.label ?? '') === true;
}

/** A failure leaves a file to say so, unless the case cannot run or its directory cannot be written. */
function hasLeftFailure(testCase: Case): boolean {
  const { dir, isFile, suite } = testCase;
  if (isFile) return exists(failureFileOf(testCase)) || !mayAccess(suite.dir, 'write');
  if (!mayAccess(dir, 'write') || !mayAccess(dir, 'read')) return true;
  const entries = list(dir);
  return !entries.includes('cmd') || outputsAmong(dir, entries).length > 0;
}
