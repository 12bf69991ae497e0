import { definingTest } from '../bats/label';
import { brokerDirectory } from '../daemon/directory';
import { noteCounted, noteReplaced } from '../journal/notes';
import { countCalls } from '../journal/query';
import { nextInOrder, noteSecretNames } from '../journal/write';
import { type Parsed, refuseValue } from '../options/parse';
import { checkIsolated, defineAt } from '../registry/absolute';
import { pathWithout } from '../registry/bindir';
import { type Definition, define } from '../registry/define';
import { DEFAULT_CHUNK_SIZE, checkCommand, isAbsolute } from '../registry/layout';
import { type Selector, showRule } from '../registry/rule';
import type { Times } from '../shim/backend';
import { Refusal, explain } from '../system/errors';
import { isFile, mayAccess, readStart } from '../system/files';
import type { Bytes } from '../text/bytes';
import { compilePattern } from '../text/pattern';
import { showWord } from '../text/quote';
import { MISSING_OPERAND } from './conflicts';
import { type Context, beforeReadingLog, bindirOf } from './context';
import { placesOf, readWrites } from './files';
import { fetchContents, readStep } from './step';

/** `--then` reads the log once, to learn whether the first answer was used. */
const LOG_LIMIT_FOR_THEN = 8 * 1024 * 1024;

export async function runDefine(context: Context, parsed: Parsed): Promise<number> {
  const [command, args] = splitCall(context, parsed);
  const selector = readSelector(parsed, args);
  const settings = readSettings(parsed);
  const { vars } = context;
  if (vars.FAKE_PHASE === 'cmd') settings.byCmd = true;
  const broker = brokerDirectory(vars);
  const step = { ...readStep(parsed, broker), writes: readWrites(context, parsed) };
  const chunkSize = readChunkSize(vars.FAKE_BACKEND_CHUNKSIZE);
  const shell = readShell(vars.FAKE_SHELL);
  const bindir = bindirOf(context);
  if (vars.FAKE_BINDIR?.includes(':') && `:${vars.PATH}:`.includes(`:${vars.FAKE_BINDIR}:`))
    throw new Refusal(`FAKE_BINDIR holds a colon, at which PATH splits it, so the real ${showWord(command)} would run`);
  if (parsed.has('--then')) beforeReadingLog(context, bindir, LOG_LIMIT_FOR_THEN);

  const rules = context.openRules(bindir, command);
  const { ticket, isRetry } = fetchContents(context, parsed, step);
  const wasCalled = (id: string): boolean => countCalls(bindir).has(id);
  const definition: Definition = {
    selector,
    step,
    settings,
    next: parsed.has('--then') ? { ticket, isRetry, wasCalled } : undefined,
    chunkSize,
    umask: context.umask,
    surroundings: () => ({
      path: pathWithout(bindir, vars.PATH ?? '', vars.PWD ?? ''),
      broker,
      shell,
      case: vars.RNT_CASE ?? '',
      scope: vars.FAKE_SCOPE ?? '',
      ...definingTest(vars),
    }),
  };
  try {
    if (settings.redact) noteSecretNames(bindir, settings.redact);
    if (parsed.has('--ordered')) settings.ordered = nextInOrder(bindir);
    const write = async (): Promise<void> => {
      const { id = '', times } = (await define(rules, definition)) ?? {};
      if (times?.max !== undefined) noteReplaced(bindir, command, showRule(command, selector), id, times.max);
    };
    await (isAbsolute(command) ? defineAt(bindir, command, shell, write) : write());
    if (settings.times ?? settings.ordered) noteCounted(bindir, command, showRule(command, selector));
  } catch (error) {
    throw error instanceof Refusal
      ? error
      : new Refusal(`cannot define ${showWord(command)}: ${explain(error).replace(/\/\.fake-rnt\.new-\w+$/, '')}`);
  }
  return 0;
}

export function splitCall(context: Context, { operands: [command, ...args] }: Parsed): [command: Bytes, args: Bytes[]] {
  if (command === undefined) throw new Refusal('missing operand', MISSING_OPERAND);
  acceptCommand(context, command);
  return [command, args];
}

export function acceptCommand(context: Context, command: Bytes): void {
  if (isAbsolute(command)) {
    context.needOwnProcess(); // A broker is outside the case's system.
    checkIsolated(command);
  }
  checkCommand(command);
}

export function variableNames(parsed: Parsed, flag: string): string[] {
  return parsed
    .all(flag)
    .map((name) => (/^[A-Za-z_]\w*$/.test(name) ? name : refuseValue(flag, "a variable's name", name)));
}

function readSelector(parsed: Parsed, args: Bytes[]): Selector {
  const syntax = parsed.has('--glob') ? 'glob' : parsed.has('--regex') ? 'regex' : 'literal';
  if (syntax !== 'literal') for (const arg of args) compilePattern(syntax, arg);
  if (parsed.has('--contains')) return { syntax, extent: 'contains', args: args.toSorted() };
  const isPrefix = parsed.has('-c') || (parsed.has('--record') && args.length === 0);
  return { syntax, extent: isPrefix ? 'prefix' : 'exact', args };
}

function readSettings(parsed: Parsed): Definition['settings'] {
  const settings: Definition['settings'] = {};
  const times = parsed.get('--times');
  if (times !== undefined) settings.times = readTimes(times);
  if (parsed.has('--stdin')) settings.stdin = true;
  if (parsed.has('--cwd')) settings.cwd = true;
  if (parsed.has('--env')) settings.env = variableNames(parsed, '--env');
  if (parsed.has('--file')) settings.files = placesOf(parsed, '--file');
  if (parsed.has('--redact')) settings.redact = variableNames(parsed, '--redact');
  if (settings.redact && !['--record', '--stdin', '--file', '--env', '--cwd'].some((flag) => parsed.has(flag)))
    throw new Refusal('--redact goes with --record, --export, --stdin, --file, --env or --cwd');
  return settings;
}

function readTimes(value: Bytes): Times {
  const [found, min, dots, max] = /^(\d{1,15})(\.\.(\d{1,15})?)?$/.exec(value) ?? [];
  if (!found || Number(max) < Number(min)) refuseValue('--times', 'N, N..M or N.., with N no more than M', value);
  return dots && !max ? { min: Number(min) } : { min: Number(min), max: Number(max ?? min) };
}

function readChunkSize(value: Bytes | undefined): number {
  if (value === undefined) return DEFAULT_CHUNK_SIZE;
  return /^0*[1-9]\d*$/.test(value)
    ? Number(value)
    : refuseValue('FAKE_BACKEND_CHUNKSIZE', 'a positive whole number', value);
}

function readShell(value: Bytes | undefined): Bytes {
  if (value === undefined) return '/bin/sh';
  // A frontend whose interpreter cannot run is passed over, and the real command runs. A #! line is short.
  return /^\/\S{1,250}$/.test(value) && canRun(value)
    ? value
    : refuseValue('FAKE_SHELL', 'the absolute path of a shell', value);
}

/** A script runs only if its interpreter does, and Linux follows four of those. */
function canRun(path: Bytes, depth = 0): boolean {
  if (depth === 4 || !isFile(path) || !mayAccess(path, 'execute')) return false;
  const interpreter = /^#![ \t]*([^ \t\n]*)/.exec(mayAccess(path, 'read') ? readStart(path, 256) : '')?.[1];
  return interpreter === undefined || canRun(interpreter, depth + 1);
}
