import { toJsonLine } from '../inspect/calls';
import { exportScript } from '../inspect/export';
import { liveRules, showLiveRule, viewRule, whyUnknown } from '../inspect/rules';
import { gatherSecrets } from '../inspect/secrets';
import { verify } from '../inspect/verify';
import { noteReset } from '../journal/notes';
import { countCalls } from '../journal/query';
import { eraseCalls, removeLog } from '../journal/write';
import type { Parsed } from '../options/parse';
import { isStubbed, listCommands } from '../registry/bindir';
import { removeCommand } from '../registry/remove';
import { checkCommand, isAbsolute } from '../registry/layout';
import type { RuleSet } from '../registry/rule-set';
import { hideCommands } from '../registry/without';
import { Refusal } from '../system/errors';
import type { Bytes } from '../text/bytes';
import { cite } from '../text/quote';
import { type Context, beforeReadingLog, bindirOf, bindirToRead } from './context';
import { acceptCommand, splitCall, variableNames } from './define';

/** A broker reads this many backends in a few milliseconds. */
const FEW_RULES = 500;

export function runWhich(context: Context, parsed: Parsed): number {
  const [command, args] = splitCall(context, parsed);
  const rules = context.openRules(bindirOf(context), command);
  const rule = context.match(rules, args);
  if (context.vars.FAKE_FOR_FRONTEND) {
    context.print(`place:${rule?.place ?? ''}\n`);
    return 0;
  }
  // With the bindir as the caller spells it, so that ${path#$FAKE_BINDIR/} works.
  if (rule) context.print(`${context.vars.FAKE_BINDIR}${rules.implOf(rule).slice(rules.bindir.length)}\n`);
  return rule ? 0 : 1;
}

export function runWithout(context: Context, parsed: Parsed): number {
  // A list, as --allow takes it. A name that holds a comma itself is hidden too.
  const names = parsed.operands.flatMap((operand) => [
    operand,
    ...operand
      .split(',')
      .map((name) => name.trim())
      .filter(Boolean),
  ]);
  const path = names.find(isAbsolute);
  if (path) throw new Refusal(`--without wants the name of a command, with no slash, got ${cite(path)}`);
  splitCall(context, parsed);
  names.forEach(checkCommand);
  const { PATH = '', PWD = '' } = context.vars;
  const bindir = bindirOf(context);
  context.needOwnProcess(); // A system directory takes a thousand links.
  context.print(`${hideCommands(bindir, PATH, PWD, [...new Set(names)])}\n`);
  return 0;
}

export function runVerify(context: Context, { operands }: Parsed): number {
  const commands = operands.length > 0 ? [...new Set(operands)] : undefined;
  for (const command of commands ?? []) acceptCommand(context, command);
  const bindir = bindirToRead(context);
  const live = liveRules(commands?.flatMap((name) => openFakes(context, bindir, name)) ?? openFakes(context, bindir));
  const stub = commands?.find((command) => isStubbed(bindir, command));
  if (stub) throw new Refusal(`--verify cannot check the plan of the stub ${cite(stub)}; unstub does`);
  // A misspelt name, or an ARG, must not pass for a command with nothing wrong.
  const unknown = commands?.map((command) => whyUnknown(bindir, command)).find(Boolean);
  if (unknown) throw new Refusal(`--verify takes the names of faked commands, and ${unknown}`);
  const { unmet, doubts, hasMismatches, explainMismatches } = verify(bindir, live, { commands });
  if (hasMismatches && live.some(({ rules }) => rules.hasPatterns)) context.needOwnProcess();
  const faults = [...unmet, ...explainMismatches(), ...doubts];
  context.warn(faults.join(''));
  return faults.length > 0 ? 1 : 0;
}

export function runList(context: Context, parsed: Parsed): number {
  // No ARG can follow CMD here, so a --json after it can only be ours.
  const isJsonLast = parsed.operands.length === 2 && parsed.operands[1] === '--json';
  const command = optionalCommand(context, '--list', isJsonLast ? parsed.operands.slice(0, 1) : parsed.operands);
  const bindir = bindirToRead(context);
  const live = liveRules(openFakes(context, bindir, command));
  const counts = countCalls(bindir);
  const isJson = isJsonLast || parsed.has('--json');
  context.print(
    live.map((rule) => (isJson ? toJsonLine(viewRule(rule, counts)) : `${showLiveRule(rule, counts)}\n`)).join(''),
  );
  return 0;
}

export async function runReset(context: Context, { operands }: Parsed): Promise<number> {
  const command = optionalCommand(context, '--reset', operands);
  const bindir = bindirOf(context);
  context.history?.beforeReset(bindir, command === undefined);
  const sets = openFakes(context, bindir, command);
  if (sets.some((rules) => isAbsolute(rules.command))) context.needOwnProcess();
  for (const rules of sets) await removeCommand(rules);
  if (command) {
    await eraseCalls(bindir, (call) => call.command === command);
  } else {
    removeLog(bindir);
  }
  noteReset(bindir, command);
  return 0;
}

export function runExport(context: Context, parsed: Parsed): number {
  context.needOwnProcess(); // Only there is the caller's whole environment.
  const bindir = bindirOf(context);
  const secrets = gatherSecrets(bindir, variableNames(parsed, '--redact'), context.env ?? process.env);
  const warn = (line: Bytes): void => context.warn(`fake: warning: ${line}\n`);
  for (const piece of exportScript(bindir, parsed.operands, secrets, warn)) context.print(piece);
  return 0;
}

/** Opens the rules of one command or of all, for work that reads every backend and the whole log. */
export function openFakes(context: Context, bindir: Bytes, command?: Bytes): RuleSet[] {
  beforeReadingLog(context, bindir);
  const sets = (command ? [command] : listCommands(bindir)).map((name) => context.openRules(bindir, name));
  if (sets.reduce((sum, { size }) => sum + size, 0) > FEW_RULES) context.needOwnProcess();
  return sets;
}

function optionalCommand(context: Context, flag: string, [command, extra]: readonly Bytes[]): Bytes | undefined {
  if (extra !== undefined) throw new Refusal(`${flag} takes one CMD and no ARG, got ${cite(extra)}`);
  if (command !== undefined) acceptCommand(context, command);
  return command;
}
