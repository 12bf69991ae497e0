import { Refusal, explain } from '../../system/errors';
import { fileFault, list } from '../../system/files';
import { type Bytes, byteOrder } from '../../text/bytes';
import { visible } from '../../text/quote';
import { comparePair } from '../expect/compare';
import { type Content, bytesOf, contentsEqual, isPresent, loadContent, sizeOf, textOf } from '../expect/content';
import { type Described, MKTEMP_MASK } from '../expect/effects/describe';
import { EXPECTED, forbids, isActual, isExpectation, isSearch, kindsFor, outputOf } from '../expect/kinds';
import { hasNames } from '../expect/names';
import type { Pair, Side } from '../expect/pair';
import { applyScrubs } from '../expect/scrub';
import { fillInFile } from '../expect/values';
import { likelyOutput } from '../lint/near-names';
import { labelOf } from '../suite/labels';
import { stampOf } from '../suite/read';
import type { Changes } from './changes';
import type { Run } from './run';
import type { Site } from './site';
import { type Snapshot, afterTeardown } from './snapshot';

/** An expectation of an output that rnt itself writes. A case may well make both sides of a pair of its own. */
export const isOfStandard = (name: Bytes): boolean =>
  /^(?:out|err|exit|post|calls)\.\w+$/.test(name) && isExpectation(name);

/** What is known of an output that rnt has listed, beside its text. */
export type Listing = Pick<Pair, 'details' | 'implied' | 'otherOrder' | 'isListing' | 'isFiles'> &
  Pick<Described, 'unmasked'>;

/** A larger expected file is not searched for named placeholders. It is too large for patterns anyway. */
const MOST_NAMED = 64 * 1024 * 1024;

const tellRewritten = (name: Bytes): Bytes =>
  `the case itself wrote ${name}, so the comparison with it may prove nothing`;

/** Compares each output with what is expected of it. One of the `expectations` that has gone is an error, where a file that never was is empty. */
export async function checkOutputs(
  site: Site,
  run: Run,
  expectations: readonly Bytes[],
  calls: Listing | undefined,
  snapshot: Snapshot | undefined,
): Promise<void> {
  const { case: testCase, turn, session, scope, outputs, changes } = site;
  const listed = list(session.dir);
  run.files = listed.filter(isActual);
  const listings = new Map([
    ['calls', calls],
    ['files', listed.includes('files.actual') ? undefined : await listEffects(site, run, expectations)],
  ]);
  const known = new Set([
    ...expectations,
    ...outputs.names,
    ...outputs.texts.keys(),
    ...(changes.expected?.keys() ?? []),
  ]);
  const made = listed.filter((name) => isOfStandard(name) && !known.has(name));
  // What the teardown has made of these has no effect.
  const counted = snapshot ? [...snapshot.keys()].filter((name) => isOfStandard(name) && !known.has(name)) : made;
  run.warnings.push(...counted.map(tellRewritten));
  const entries = new Set([
    ...listed.filter((name) => !made.includes(name)),
    ...counted,
    ...known,
    ...(snapshot?.keys() ?? []),
  ]);

  const scrub = scrubberOf(site);
  const contentOf = (name: Bytes): Content => {
    const kept = snapshot?.get(name);
    if (!isActual(name)) return asForThisRun(site, name, () => kept ?? load(site, turn.directory.path, name));
    const text = outputs.knownText(name);
    const path = `${session.dir}/${name}`;
    const content =
      text !== undefined ? { text } : kept ? afterTeardown(name, kept, path, run) : load(site, session.dir, name);
    const whole = scrub && name !== 'exit.actual' ? bytesOf(content) : undefined;
    return scrub && whole !== undefined && !whole.includes('\0') ? { text: scrub(whole) } : content;
  };
  const sideOf = (name: Bytes): Side => {
    const label = labelOf(testCase, name);
    if (!entries.has(name)) return label.origin ? label : { label: '/dev/null' };
    if (isActual(name) && !run.outputs.has(name)) run.outputs.set(name, contentOf(name));
    return Object.assign(label, run.outputs.get(name) ?? contentOf(name));
  };

  // Then only what the case must lack is looked for.
  const isCutShort = run.skipReason !== undefined || run.scripts.cmd?.ending.kind === 'stalled';
  const names = [...entries].filter((entry) => isActual(entry) || isExpectation(entry));
  const pairs: Pair[] = [];
  for (const name of [...new Set(names.map(outputOf))].sort(byteOrder)) {
    const kinds = kindsFor(names, name);
    for (const kind of kinds.length > 0 ? kinds : [EXPECTED]) {
      if (isCutShort && !(forbids(kind) && entries.has(`${name}.actual`))) continue;
      try {
        const {
          details,
          implied = forbids(kind) ? outputs.alsoShown.get(name) : undefined,
          otherOrder,
          isListing,
          isFiles,
          unmasked,
        } = listings.get(name) ?? {};
        const [expected, actual] = [sideOf(`${name}.${kind.ending}`), sideOf(`${name}.actual`)];
        const isUnmasked = unmasked !== undefined && wantsRealNames(textOf(expected), changes);
        const pair: Pair = {
          name,
          kind,
          expected,
          actual: isUnmasked ? { ...actual, text: scrub?.(unmasked) ?? unmasked } : actual,
          isCalls: name === 'calls',
          isListing,
          isFiles,
          isBrief: changes.isForWriting,
          paths: scope.paths,
          showsPlaceholders: testCase.settings.entry.showsPlaceholders,
          details,
          implied: implied && (scrub?.(implied) ?? implied),
          otherOrder: otherOrder && (scrub?.(otherOrder) ?? otherOrder),
        };
        refuseMisnamed(pair);
        pairs.push(pair);
      } catch (error) {
        run.errors.push(explain(error));
      }
    }
  }
  await comparePairs(pairs, run);
}

/** A listing masks the names that plain mktemp gives, unless they are to be told apart. */
const wantsRealNames = (expected: Bytes, { isForWriting }: Changes): boolean =>
  expected.includes('tmp.<tmp:') || (isForWriting === true && !expected.includes(MKTEMP_MASK));

/** The pairs share their named placeholders. */
async function comparePairs(pairs: readonly Pair[], run: Run): Promise<void> {
  const mayHaveNames = ({ expected, actual }: Pair): boolean =>
    expected.file
      ? sizeOf(expected) <= MOST_NAMED && !contentsEqual(expected, actual) && hasNames(bytesOf(expected))
      : hasNames(expected.text ?? '');
  const named = pairs.filter(mayHaveNames);
  const names = named.length > 0 ? await (await import('../expect/bindings')).bindNames(named) : undefined;
  for (const pair of pairs) {
    try {
      pair.names = names;
      const difference = await comparePair(pair, (text) => run.warnings.push(text));
      if (difference && named.includes(pair) && !(await comparePair({ ...pair, names: undefined })))
        difference.notes.push(
          `${pair.expected.label}: each use of a placeholder's name must be the same text, and two names must differ`,
        );
      run.checks.push({ pair, difference });
    } catch (error) {
      run.errors.push(explain(error));
    }
  }
}

function load({ case: testCase }: Site, dir: Bytes, name: Bytes): Content {
  try {
    return loadContent(`${dir}/${name}`);
  } catch (error) {
    const fault = fileFault(`${dir}/${name}`);
    throw fault ? new Refusal(`${visible(labelOf(testCase, name).label)} ${fault}`) : error;
  }
}

/** An expected file has the row's values, and may have another text for this run. */
function asForThisRun({ case: { variant }, changes }: Site, name: Bytes, stored: () => Content): Content {
  const other = changes.expected?.get(name);
  const content = other === undefined ? stored() : { text: other };
  const text = variant?.row === undefined ? '' : bytesOf(content);
  return variant && text.includes('${') && !text.includes('\0')
    ? { text: fillInFile(name, text, variant.values) }
    : content;
}

/** Undefined if the outputs are compared as they are. */
function scrubberOf({ case: { settings }, turn, scope }: Site): ((text: Bytes) => Bytes) | undefined {
  const restore = turn.workspace.standIns?.restore;
  if (settings.scrubs.length === 0) return restore;
  return (text) => applyScrubs(restore?.(text) ?? text, settings.scrubs, scope.paths());
}

async function listEffects(
  { effects, outputs }: Site,
  run: Run,
  expectations: readonly Bytes[],
): Promise<Listing | undefined> {
  const described = await effects?.describe();
  if (!effects || !described) return undefined;
  outputs.texts.set('files.actual', described.text);
  const kinds = kindsFor(expectations, 'files');
  const rest = kinds.some(isSearch) ? await effects.describeRest() : undefined;
  if (kinds.some(forbids))
    run.warnings.push(...(rest?.unknown ?? []).map((cause) => `${cause}, so files.lacks has not looked into it`));
  return {
    isListing: true,
    isFiles: true,
    implied: rest?.text,
    otherOrder: described.otherOrder,
    unmasked: described.unmasked,
  };
}

/** Only now is it known that no script writes an output of that name. */
function refuseMisnamed({ name, kind, expected, actual }: Pair): void {
  const meant = isPresent(actual) ? undefined : likelyOutput(name);
  if (meant)
    throw new Refusal(
      `${visible(expected.label)} checks nothing: the case wrote no ${visible(name)}.actual; did you mean ${meant}.${kind.ending}?`,
    );
}

/** Gives a function that tells of those of these expected files that have been written since. */
export function watchExpectations(dir: Bytes, names: readonly Bytes[]): () => Bytes[] {
  const before = names.map((name) => stampOf(`${dir}/${name}`));
  return () => names.flatMap((name, index) => (stampOf(`${dir}/${name}`) === before[index] ? [] : tellRewritten(name)));
}
