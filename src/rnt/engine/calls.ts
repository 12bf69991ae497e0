import { showCall, viewCallBriefly } from '../../inspect/calls';
import { hideSecrets, readDetails, showDetails } from '../../inspect/details';
import { type LiveRule, liveRulesIn } from '../../inspect/rules';
import type { CallView } from '../../inspect/views';
import type { Notes } from '../../journal/notes';
import { countCalls, countKey } from '../../journal/query';
import { readLog } from '../../journal/read';
import { type Call, isMismatch, tellDamaged } from '../../journal/record';
import { showRule } from '../../registry/rule';
import { list, lstat } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { showCommand, showWord } from '../../text/quote';
import { sizeOf, textOf } from '../expect/content';
import { forbids, isSearch, kindsFor } from '../expect/kinds';
import type { Side } from '../expect/pair';
import { applyScrubs } from '../expect/scrub';
import { findBlindSpots } from './blind-spots';
import type { Listing } from './checks';
import { checkCounts } from './counts';
import { type Calls, type Check, type Run, statusOf } from './run';
import { homeFinder, secretsIn } from './secrets';
import type { Site } from './site';

const CALLS_LISTED = 1000;
const ANNOUNCED_BYTES = 8 * 1024 * 1024;
const ODD_CALLS_KEPT = 20;
const SEARCHED_INPUT_MIB = 8;
const SEARCHED_BYTES = 32 * 1024 * 1024;

/** Puts in `run` the case's calls, to its own fakes and to any others. Where they are checked, it lists them as an output. */
export function collectCalls(site: Site, run: Run, notes: Notes, expectations: readonly Bytes[]): Listing | undefined {
  const { case: testCase, turn, scope, session, changes } = site;
  const { bindir } = scope;
  const isEmpty = scope.hasNoFakes;
  const homeOf = homeFinder(site);
  for (const observer of site.observers) observer.calls?.(...viewCalls(bindir, homeOf));
  const secrets = isEmpty ? new Map<Bytes, string>() : secretsIn(bindir, homeOf);
  const { damaged, commands, ...logged } = readCalls(isEmpty ? undefined : bindir, secrets);
  const { uncounted } = turn.suite;
  for (const call of changes.isExtra && !isEmpty ? someCalls(bindir) : [])
    if (call.kind === 'elsewhere') uncounted.set(countKey(call), (uncounted.get(countKey(call)) ?? 0) + 1);
  const kinds = kindsFor(
    [...expectations, ...(changes.expected?.keys() ?? []), ...(isEmpty ? [] : list(turn.directory.path))],
    'calls',
  );
  // What a rule keeps would otherwise be compared with nothing.
  const isAsked = (): boolean =>
    changes.isForWriting === true && someCalls(bindir).some((call) => showDetails(readDetails(homeOf(call), call)));
  const isListed =
    statusOf(run) !== undefined && (kinds.length > 0 || isAsked()) && !lstat(`${session.dir}/calls.actual`);
  const implied = isListed ? writeListing(site, run, homeOf, secrets, kinds.some(isSearch)) : undefined;

  const live = isEmpty ? [] : liveRulesIn(bindir);
  const { warning, ...counts } = checkCounts(bindir, live, notes, isListed);
  if (isListed && damaged > 0 && counts.doubts.length === 0) counts.doubts.push(`calls: ${tellDamaged(damaged)}\n`);
  Object.assign(run.calls, logged, counts, {
    unused: testCase.settings.strict && !isEmpty ? unusedRules(bindir, live) : [],
  });
  run.warnings.push(...(warning ? [warning] : []), ...findBlindSpots(site, live, commands));
  return isListed ? { isListing: true, details: changes.isForWriting ? 'all' : 'written', implied } : undefined;
}

const someCalls = (bindir: Bytes): Call[] => [...readLog(bindir)].filter((record) => 'command' in record);

const showHidden = (call: Call, secrets: Map<Bytes, string>): Bytes =>
  showCall(secrets.size > 0 ? { ...call, args: call.args.map((arg) => hideSecrets(arg, secrets)) } : call);

/** With `isSearched`, it gives the calls as they were, where a digest or a dummy stands for some of that. */
function writeListing(
  { scope, outputs, case: { settings, contents } }: Site,
  run: Run,
  homeOf: (call: Call) => Bytes,
  secrets: Map<Bytes, string>,
  isSearched: boolean,
): Bytes {
  const normalise = (text: Bytes): Bytes => scope.paths().abstract(applyScrubs(text, settings.scrubs, scope.paths()));
  let [text, implied] = ['', ''];
  const unsearched = new Set<Bytes>();
  for (const call of someCalls(scope.bindir)) {
    const shown = `${showHidden(call, secrets)}\n${showDetails(readDetails(homeOf(call), call, secrets), { normalise })}`;
    text += shown;
    if (!isSearched) continue;
    const details = readDetails(homeOf(call), call, new Map(), SEARCHED_INPUT_MIB * 1024 * 1024);
    const whole = `${showCall(call)}\n${showDetails(details, { isWhole: true })}`;
    if (whole !== shown) implied += whole;
    const inputs = [details?.stdin, ...(details?.files ?? []).map(([, content]) => content)];
    if (inputs.some((input) => typeof input === 'object' && input.summary.includes('sha256')))
      unsearched.add(call.command);
  }
  outputs.texts.set('calls.actual', text);
  for (const command of unsearched.size > 0 && /^[ \t]+\+/m.test(contents.peek('calls.lacks')) ? unsearched : [])
    run.warnings.push(
      `calls.lacks cannot search the input of ${showWord(command)}, which is over ${SEARCHED_INPUT_MIB} MiB`,
    );
  return implied;
}

function unusedRules(bindir: Bytes, live: LiveRule[]): Bytes[] {
  const counts = countCalls(bindir);
  const unused = live.filter(({ settings, key }) => settings?.byCmd && !settings.times && !counts.get(key));
  return unused.map(({ rules, rule }) => showRule(rules.command, rule));
}

/** As many as a broker keeps of one case, and the number of the others. */
function viewCalls(bindir: Bytes, homeOf: (call: Call) => Bytes): [calls: CallView[], omitted: number] {
  const views: CallView[] = [];
  let [size, omitted] = [0, 0];
  for (const record of readLog(bindir)) {
    if (record.kind === 'tally') continue;
    const view = record.kind !== 'damaged' && size < ANNOUNCED_BYTES && viewCallBriefly(homeOf(record), record);
    if (view && (size += Buffer.byteLength(JSON.stringify(view))) < ANNOUNCED_BYTES) views.push(view);
    else omitted++;
  }
  return [views, omitted];
}

interface Logged extends Pick<Calls, 'listed' | 'mismatches' | 'errors'> {
  /** The number of damaged records. */
  damaged: number;
  commands: Set<Bytes>;
}

function readCalls(bindir: Bytes | undefined, secrets: Map<Bytes, string>): Logged {
  const calls: Omit<Logged, 'damaged'> = { listed: [], mismatches: [], errors: [], commands: new Set() };
  const odd = new Set<Bytes>();
  let [count, damaged] = [0, 0];
  for (const record of bindir ? readLog(bindir) : []) {
    if (record.kind === 'damaged') damaged++;
    if (!('command' in record)) continue;
    const line = showHidden(record, secrets);
    calls.commands.add(record.command);
    if (++count <= CALLS_LISTED) calls.listed.push(line);
    const kept = record.error ? calls.errors : calls.mismatches;
    if ((record.backend && !record.error) || odd.has(line) || kept.length >= ODD_CALLS_KEPT) continue;
    odd.add(line);
    if (isMismatch(record)) calls.mismatches.push({ call: record, isExpected: false });
    else calls.errors.push(line);
  }
  if (count > CALLS_LISTED) calls.listed.push(`# and ${count - CALLS_LISTED} more`);
  return { ...calls, damaged };
}

/** A mismatch is expected if an output names it and the expected file, which may be a pattern, speaks of one. */
export function markExpectedMismatches(calls: Calls, checks: Check[]): Calls {
  if (calls.mismatches.length === 0) return calls;
  const text = (side: Side): Bytes => (sizeOf(side) < SEARCHED_BYTES ? textOf(side) : '');
  const outputs = checks.flatMap(({ pair }) =>
    !forbids(pair.kind) && /mismatch|fake: received:/.test(text(pair.expected)) ? text(pair.actual) : [],
  );
  const mismatches = calls.mismatches.map(({ call }) => ({
    call,
    isExpected: outputs.some((output) => names(output, call)),
  }));
  return { ...calls, mismatches };
}

function names(output: Bytes, call: Call): boolean {
  const forms = [
    `${showCall(call)}\n`,
    `fake: received: ${[call.command, ...call.args].join(' ')}\n`,
    `fake: verify: mismatch: ${showCommand(call.command, call.args)}`,
  ];
  // A case may keep only the first line of the fake's complaint.
  const isCutShort = output.includes('fake: error: argv mismatch') && !output.includes('fake: received:');
  return isCutShort || forms.some((form) => output.includes(form));
}
