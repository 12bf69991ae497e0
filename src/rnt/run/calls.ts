import { showCall, viewCallBriefly } from '../../inspect/calls';
import { type LiveRule, liveRulesIn } from '../../inspect/rules';
import { verify } from '../../inspect/verify';
import type { CallView } from '../../inspect/views';
import { countCalls } from '../../journal/query';
import { readLog } from '../../journal/read';
import { type Call, isMismatch, tellDamaged } from '../../journal/record';
import { showRule } from '../../registry/rule';
import { exists, list, lstat, stat } from '../../system/files';
import { writeAll } from '../../system/stdio';
import type { Bytes } from '../../text/bytes';
import { showCommand } from '../../text/quote';
import { KINDS, type Side, textOf } from '../compare/pair';
import { type Calls, type Check, emptyRun } from '../judge/run';
import type { Job } from './job';
import { createFile } from './outputs';

const CALLS_LISTED = 1000;
const ANNOUNCED_BYTES = 8 * 1024 * 1024;
const ODD_CALLS_KEPT = 20;
const SEARCHED_BYTES = 32 * 1024 * 1024;

/** Reads the case's calls, to its own fakes and to any others, and writes `calls.actual` in `dir` if it is wanted. */
export function collectCalls({ scope: { bindir }, form, settings, onCalls }: Job, dir: Bytes, hasRun: boolean): Calls {
  const { calls } = emptyRun();
  const isEmpty = list(bindir).length === 0;
  if (onCalls) onCalls(...(isEmpty ? ([[], 0] as [CallView[], number]) : viewCalls(bindir)));
  const isExpected = KINDS.some((kind) => exists(`${form.dir}/calls.${kind}`));
  const wantsFile = hasRun && isExpected && !lstat(`${dir}/calls.actual`);
  let damaged = 0;
  if (wantsFile) createFile(`${dir}/calls.actual`, (fd) => (damaged = readCalls(bindir, calls, fd)));
  if (wantsFile && !exists(bindir))
    calls.doubts.push('calls: the case removed $FAKE_BINDIR, and the log of its calls with it\n');
  if (isEmpty) return calls;
  if (!wantsFile) damaged = readCalls(bindir, calls);

  const live = liveRulesIn(bindir);
  if (settings.strict) calls.unused = unusedRules(bindir, live);
  if (live.some((rule) => rule.settings?.times)) {
    const { unmet, doubts } = verify(bindir, live);
    return { ...calls, unmet, doubts };
  }
  if (wantsFile && damaged > 0) calls.doubts.push(`calls: ${tellDamaged(damaged)}\n`);
  return calls;
}

function unusedRules(bindir: Bytes, live: LiveRule[]): Bytes[] {
  const counts = countCalls(bindir);
  const unused = live.filter(({ settings, key }) => settings?.byCmd && !settings.times && !counts.get(key));
  return unused.map(({ rules, rule }) => showRule(rules.command, rule));
}

/** As many as a broker keeps of one case, and the number of the others. */
function viewCalls(bindir: Bytes): [calls: CallView[], omitted: number] {
  const views: CallView[] = [];
  let [size, omitted] = [0, 0];
  for (const record of readLog(bindir)) {
    if (record.kind === 'tally') continue;
    const view = record.kind !== 'damaged' && size < ANNOUNCED_BYTES && viewCallBriefly(bindir, record);
    if (view && (size += Buffer.byteLength(JSON.stringify(view))) < ANNOUNCED_BYTES) views.push(view);
    else omitted++;
  }
  return [views, omitted];
}

/** Gives the number of damaged records. */
function readCalls(bindir: Bytes, calls: Calls, fd?: number): number {
  const odd = new Set<Bytes>();
  let [count, damaged] = [0, 0];
  for (const record of readLog(bindir)) {
    if (record.kind === 'damaged') damaged++;
    if (!('command' in record)) continue;
    const line = showCall(record);
    if (fd !== undefined) writeAll(fd, `${line}\n`);
    if (++count <= CALLS_LISTED) calls.listed.push(line);
    const kept = record.error ? calls.errors : calls.mismatches;
    if ((record.backend && !record.error) || odd.has(line) || kept.length >= ODD_CALLS_KEPT) continue;
    odd.add(line);
    if (isMismatch(record)) calls.mismatches.push({ call: record, isExpected: false });
    else calls.errors.push(line);
  }
  if (count > CALLS_LISTED) calls.listed.push(`# and ${count - CALLS_LISTED} more`);
  return damaged;
}

/** A mismatch is expected if an output names it and the expected file, which may be a pattern, speaks of one. */
export function markExpectedMismatches({ mismatches }: Calls, checks: Check[]): void {
  if (mismatches.length === 0) return;
  const text = (side: Side): Bytes => (side.file && (stat(side.file)?.size ?? 0) < SEARCHED_BYTES ? textOf(side) : '');
  for (const { pair } of checks) {
    if (pair.kind === 'lacks' || !/mismatch|fake: received:/.test(text(pair.expected))) continue;
    const actual = text(pair.actual);
    for (const mismatch of mismatches) mismatch.isExpected ||= names(actual, mismatch.call);
  }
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
