import { Tail } from '../history/tail';
import { showCall, toJsonLine, viewCall } from '../inspect/calls';
import { readDetails, showDetails } from '../inspect/details';
import { hasExpectation, liveRules, whyUnknown } from '../inspect/rules';
import { type Query, isSelected } from '../journal/query';
import { readLog } from '../journal/read';
import type { Call, LogRecord } from '../journal/record';
import { clearLog, eraseCalls } from '../journal/write';
import type { Parsed } from '../options/parse';
import { pause } from '../system/clock';
import { exists } from '../system/files';
import type { Bytes } from '../text/bytes';
import { plural, visible } from '../text/quote';
import { type Context, beforeReadingLog, bindirOf, bindirToRead } from './context';
import { LOG } from './tables';
import { openFakes } from './verbs';

const FLUSH_AT = 32768;
const FOLLOW_MS = 50;

const CONFLICTS: Record<string, string[]> = {
  '--clear': ['--json', '--count', '--follow', '--details'],
  '--details': ['--json', '--count'],
  '--count': ['--follow'],
  '--all': ['--case'],
};

export async function runLog(context: Context, parsed: Parsed): Promise<number> {
  parsed.refuseConflicts((one, other) => CONFLICTS[one]?.includes(other) ?? false);
  if (parsed.has('--all') || parsed.has('--case') || !context.vars.FAKE_BINDIR) {
    context.needOwnProcess();
    return (await import('./log-all')).showHistory(context, parsed);
  }
  const bindir = parsed.has('--follow') || parsed.has('--clear') ? bindirOf(context) : bindirToRead(context);
  const query: Query = { prefix: parsed.operands, mismatchesOnly: parsed.has('--mismatches') };
  if (parsed.has('--clear')) context.history?.copyCalls(bindir);
  beforeReadingLog(context, bindir);
  if (parsed.has('--clear')) return clear(context, bindir, query);

  const format = parsed.has('--count') ? undefined : formatter(context, bindir, parsed);
  if (parsed.has('--follow')) return follow(context, bindir, (records) => printCalls(context, records, query, format));

  const count = printCalls(context, readLog(bindir), query, format);
  if (!format) context.print(`${count}\n`);
  const misplaced =
    count === 0 && LOG.options.find(({ flag }) => flag.startsWith('--') && flag === parsed.operands.at(-1));
  if (misplaced) context.warn(`fake: note: ${misplaced.flag} was taken as an ARG; options go before CMD\n`);
  if (!exists(bindir) && context.history?.hasCallsOf(bindir)) {
    context.warn(`fake: note: ${visible(bindir)} has been removed; fake log --all still shows its calls\n`);
    return 0;
  }
  const [command] = parsed.operands;
  const doubt = count === 0 && command !== undefined && whyUnknown(bindir, command);
  if (doubt) context.warn(`fake: warning: ${doubt}\n`);
  return 0;
}

function formatter(context: Context, bindir: Bytes, parsed: Parsed): (call: Call) => Bytes {
  const isJson = parsed.has('--json');
  if (!isJson && !parsed.has('--details')) return (call) => `${showCall(call)}\n`;
  return (call) => {
    if (call.attachment) context.needOwnProcess(); // A kept stdin has any size.
    return isJson ? toJsonLine(viewCall(bindir, call)) : `${showCall(call)}\n${showDetails(readDetails(bindir, call))}`;
  };
}

/** Gives the number of calls that the query selects, and prints them if there is a format. */
function printCalls(
  context: Context,
  records: Iterable<LogRecord>,
  query: Query,
  format?: (call: Call) => Bytes,
): number {
  let count = 0;
  let damaged = 0;
  let pending: Bytes = '';
  for (const record of records) {
    if (record.kind === 'damaged') damaged++;
    if (!isSelected(record, query)) continue;
    count++;
    if (format) pending += format(record);
    if (pending.length < FLUSH_AT) continue;
    context.print(pending);
    pending = '';
  }
  context.print(pending);
  if (damaged > 0) context.warn(`fake: warning: skipped ${plural(damaged, 'damaged record')} in the log\n`);
  return count;
}

async function clear(context: Context, bindir: Bytes, query: Query): Promise<number> {
  if (query.prefix?.length || query.mismatchesOnly) {
    await eraseCalls(bindir, (call) => isSelected(call, query));
  } else {
    const live = liveRules(openFakes(context, bindir));
    const keys = new Set(live.map(({ key }) => key));
    const isCounted = live.some(hasExpectation);
    await clearLog(bindir, (rule) => keys.has(rule), isCounted);
  }
  return 0;
}

/** Polls, because the log and even the bindir may not exist yet, and may be replaced. */
async function follow(context: Context, bindir: Bytes, show: (records: Iterable<LogRecord>) => void): Promise<never> {
  context.needOwnProcess();
  const tail = new Tail(bindir);
  function* fresh(): Generator<LogRecord> {
    for (const record of tail.read()) if (record !== 'restart') yield record;
  }
  for (;;) {
    show(fresh());
    await pause(FOLLOW_MS);
  }
}
