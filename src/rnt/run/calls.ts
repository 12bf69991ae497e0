import { showCall, viewCallBriefly } from '../../inspect/calls';
import { type LiveRule, liveRulesIn } from '../../inspect/rules';
import type { CallView } from '../../inspect/views';
import type { Notes } from '../../journal/notes';
import { countCalls } from '../../journal/query';
import { readLog } from '../../journal/read';
import { type Call, isMismatch, tellDamaged } from '../../journal/record';
import { showRule } from '../../registry/rule';
import { exists, list, lstat, stat } from '../../system/files';
import { writeAll } from '../../system/stdio';
import type { Bytes } from '../../text/bytes';
import { showCommand } from '../../text/quote';
import { KINDS, type Side, textOf } from '../compare/pair';
import { type Calls, type Check } from '../judge/run';
import { createFile } from '../form/failure';
import { findBlindSpots } from './blind-spots';
import { checkCounts } from './counts';
import type { Job } from './job';

const CALLS_LISTED = 1000;
const ANNOUNCED_BYTES = 8 * 1024 * 1024;
const ODD_CALLS_KEPT = 20;
const SEARCHED_BYTES = 32 * 1024 * 1024;

/** Reads the case's calls, to its own fakes and to any others, and writes `calls.actual` in `dir` if it is wanted. */
export function collectCalls(job: Job, notes: Notes, dir: Bytes, hasRun: boolean): { calls: Calls; warnings: Bytes[] } {
  const {
    scope: { bindir },
    form,
    onCalls,
  } = job;
  const isEmpty = list(bindir).length === 0;
  if (onCalls) onCalls(...(isEmpty ? ([[], 0] as [CallView[], number]) : viewCalls(bindir)));
  const wantsFile =
    hasRun && KINDS.some((kind) => exists(`${form.dir}/calls.${kind}`)) && !lstat(`${dir}/calls.actual`);
  const { damaged, commands, ...logged } = wantsFile
    ? createFile(`${dir}/calls.actual`, (fd) => readCalls(bindir, fd))
    : readCalls(isEmpty ? undefined : bindir);

  const live = isEmpty ? [] : liveRulesIn(bindir);
  const { warning, ...counts } = checkCounts(bindir, live, notes, wantsFile);
  const isDoubted = wantsFile && damaged > 0 && counts.doubts.length === 0;
  return {
    calls: {
      ...logged,
      ...counts,
      doubts: isDoubted ? [`calls: ${tellDamaged(damaged)}\n`] : counts.doubts,
      unused: job.case.settings.strict && !isEmpty ? unusedRules(bindir, live) : [],
    },
    warnings: [...(warning ? [warning] : []), ...findBlindSpots(job, live, commands)],
  };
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

interface Logged extends Pick<Calls, 'listed' | 'mismatches' | 'errors'> {
  /** The number of damaged records. */
  damaged: number;
  commands: Set<Bytes>;
}

/** Writes each to `fd` too. */
function readCalls(bindir: Bytes | undefined, fd?: number): Logged {
  const calls: Omit<Logged, 'damaged'> = { listed: [], mismatches: [], errors: [], commands: new Set() };
  const odd = new Set<Bytes>();
  let [count, damaged] = [0, 0];
  for (const record of bindir ? readLog(bindir) : []) {
    if (record.kind === 'damaged') damaged++;
    if (!('command' in record)) continue;
    const line = showCall(record);
    calls.commands.add(record.command);
    if (fd !== undefined) writeAll(fd, `${line}\n`);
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
  const text = (side: Side): Bytes => (side.file && (stat(side.file)?.size ?? 0) < SEARCHED_BYTES ? textOf(side) : '');
  const outputs = checks.flatMap(({ pair }) =>
    pair.kind !== 'lacks' && /mismatch|fake: received:/.test(text(pair.expected)) ? text(pair.actual) : [],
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
