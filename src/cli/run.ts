import { renderHelp } from '../options/help';
import { type Parsed, parse } from '../options/parse';
import { Refusal, explain } from '../system/errors';
import { version } from '../system/installation';
import type { Bytes } from '../text/bytes';
import { CONFLICT, MISSING_OPERAND, type Verb, conflicts } from './conflicts';
import type { Context } from './context';
import { runDefine } from './define';
import { runLog } from './log';
import { FAKE, LOG, SERVE, USAGE } from './tables';
import { runExport, runList, runReset, runVerify, runWhich, runWithout } from './verbs';

/** The status for bad input. It differs from the 1 by which -w, --verify and --status say no. */
const REFUSED = 102;

const VERBS: Record<Verb, (context: Context, parsed: Parsed) => number | Promise<number>> = {
  '-w': runWhich,
  '--without': runWithout,
  '--verify': runVerify,
  '--list': runList,
  '--reset': runReset,
  '--export': runExport,
};

/** Runs one `fake` command line, and gives its status. */
export async function run(context: Context): Promise<number> {
  const [first, ...rest] = context.args;
  if (first === 'log' || first === 'serve') {
    const table = first === 'log' ? LOG : SERVE;
    const parsed = parse(table, rest);
    if (parsed.has('-h')) return say(context.print, renderHelp(table));
    return first === 'log' ? runLog(context, parsed) : context.serve(parsed);
  }

  const parsed = parse(FAKE, context.args);
  if (parsed.has('--help')) return say(context.print, renderHelp(FAKE, SERVE, LOG));
  if (parsed.has('-h')) return say(context.warn, parsed.all('-h').length > 1 ? renderHelp(FAKE, SERVE, LOG) : USAGE);
  if (parsed.has('--version')) return say(context.print, `fake (fake-rnt) ${version()}\n`);
  parsed.refuseConflicts(conflicts, CONFLICT);
  if (parsed.has('--json') && !parsed.has('--list'))
    throw new Refusal('--json goes with --list, fake log or fake serve --status');
  const [, verb = runDefine] = Object.entries(VERBS).find(([flag]) => parsed.has(flag)) ?? [];
  return verb(context, parsed);
}

/** Tells the user of an error, and gives the status. */
export function reportError({ warn }: Pick<Context, 'warn'>, error: unknown): number {
  const status = (error instanceof Refusal ? error.status : undefined) ?? REFUSED;
  warn(`fake: error: ${explain(error)}\n${status === CONFLICT || status === MISSING_OPERAND ? USAGE : ''}`);
  return status;
}

function say(write: (text: Bytes) => void, text: string): number {
  write(text);
  return 0;
}
