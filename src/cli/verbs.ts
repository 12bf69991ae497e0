import { toJsonLine } from '../inspect/calls';
import { type Secrets, exportScript } from '../inspect/export';
import { type LiveRule, liveRules, showLiveRule, viewRule } from '../inspect/rules';
import { verify } from '../inspect/verify';
import { countCalls } from '../journal/query';
import { eraseCalls, removeLog } from '../journal/write';
import type { Parsed } from '../options/parse';
import { listCommands, removeCommand } from '../registry/bindir';
import { checkCommand } from '../registry/layout';
import { Refusal } from '../system/errors';
import { type Bytes, encode } from '../text/bytes';
import { cite } from '../text/quote';
import { type Context, beforeReadingLog, bindirOf } from './context';
import { splitCall, variableNames } from './define';

/** A broker reads this many backends in a few milliseconds. */
const FEW_RULES = 500;

export function runWhich(context: Context, parsed: Parsed): number {
  const [command, args] = splitCall(parsed);
  const rules = context.openRules(bindirOf(context), command);
  const rule = context.match(rules, args);
  // With the bindir as the caller spells it, so that ${path#$FAKE_BINDIR/} works.
  if (rule) context.print(`${context.vars.FAKE_BINDIR}${rules.implOf(rule).slice(rules.bindir.length)}\n`);
  return rule ? 0 : 1;
}

export function runVerify(context: Context, { operands: [extra] }: Parsed): number {
  if (extra !== undefined) throw new Refusal(`--verify takes no operand, got ${cite(extra)}`);
  const bindir = bindirOf(context);
  const live = readRules(context, bindir, listCommands(bindir));
  const { unmet, others } = verify(bindir, live, () => {
    if (live.some(({ rules }) => rules.patterns.size > 0)) context.needOwnProcess();
  });
  context.warn([...unmet, ...others].join(''));
  return unmet.length + others.length > 0 ? 1 : 0;
}

export function runList(context: Context, parsed: Parsed): number {
  // No ARG can follow CMD here, so a --json after it can only be ours.
  const isJsonLast = parsed.operands.length === 2 && parsed.operands[1] === '--json';
  const command = optionalCommand('--list', isJsonLast ? parsed.operands.slice(0, 1) : parsed.operands);
  const bindir = bindirOf(context);
  const live = readRules(context, bindir, command ? [command] : listCommands(bindir));
  const counts = countCalls(bindir);
  const isJson = isJsonLast || parsed.has('--json');
  context.print(
    live.map((rule) => (isJson ? toJsonLine(viewRule(rule, counts)) : `${showLiveRule(rule, counts)}\n`)).join(''),
  );
  return 0;
}

export async function runReset(context: Context, { operands }: Parsed): Promise<number> {
  const command = optionalCommand('--reset', operands);
  const bindir = bindirOf(context);
  const commands = command ? [command] : listCommands(bindir);
  beforeReadingAll(context, bindir, commands);
  for (const name of commands) await removeCommand(context.openRules(bindir, name));
  if (command) {
    await eraseCalls(bindir, (call) => call.command === command);
  } else {
    removeLog(bindir);
  }
  return 0;
}

export function runExport(context: Context, parsed: Parsed): number {
  context.needOwnProcess(); // Only there is the caller's whole environment.
  const secrets: Secrets = new Map();
  for (const name of variableNames(parsed, '--redact')) {
    const value = process.env[name];
    if (!value) throw new Refusal(`--redact ${name}: the variable is empty or not exported, so its value is unknown`);
    if (value.includes('\ufffd'))
      throw new Refusal(`--redact ${name}: the value is not UTF-8; give --redact to --record instead`);
    secrets.set(encode(value), name);
  }
  for (const piece of exportScript(bindirOf(context), parsed.operands, secrets)) context.print(piece);
  return 0;
}

export function readRules(context: Context, bindir: Bytes, commands: Bytes[]): LiveRule[] {
  beforeReadingAll(context, bindir, commands);
  return liveRules(bindir, context.openRules, commands);
}

function beforeReadingAll(context: Context, bindir: Bytes, commands: Bytes[]): void {
  beforeReadingLog(context, bindir);
  if (commands.reduce((sum, name) => sum + context.openRules(bindir, name).size, 0) > FEW_RULES)
    context.needOwnProcess();
}

function optionalCommand(flag: string, [command, extra]: readonly Bytes[]): Bytes | undefined {
  if (extra !== undefined) throw new Refusal(`${flag} takes one CMD and no ARG, got ${cite(extra)}`);
  if (command !== undefined) checkCommand(command);
  return command;
}
