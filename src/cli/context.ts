import { logPath } from '../journal/record';
import type { Parsed } from '../options/parse';
import type { Rule } from '../registry/rule';
import type { OpenRules, RuleSet } from '../registry/rule-set';
import { type Content, INLINE_LIMIT } from '../shim/step';
import { Refusal } from '../system/errors';
import { read, stat } from '../system/files';
import { type Invocation, absolute } from '../system/invocation';
import type { Bytes } from '../text/bytes';
import { visible } from '../text/quote';

export interface Fetched {
  contents: Content[];
  /** Names this run of the command. */
  ticket: string;
  /** Whether a broker that has since died may already have done the work. */
  isRetry: boolean;
}

/** Where a `fake` command runs: in a process of its own, in the broker, or in the library. */
export interface Context extends Invocation {
  /** The caller's, if that is not this process's. */
  umask?: number;
  print: (text: Bytes) => void;
  warn: (text: Bytes) => void;
  openRules: OpenRules;
  match: (rules: RuleSet, args: readonly Bytes[]) => Rule | undefined;
  /** Reads the caller's inputs. A source is an absolute path, or a digit for a descriptor. */
  fetch: (sources: readonly Bytes[]) => Fetched;
  /** Comes before work that would hold up a broker, which then leaves the whole command to Node. */
  needOwnProcess: () => void;
  /** Runs `fake serve`. It is handed in, because a broker runs these commands in its turn. */
  serve: (parsed: Parsed) => Promise<number>;
}

/** A broker reads a log of this size in a few milliseconds. */
const SMALL_LOG = 256 * 1024;

export function bindirOf({ vars }: Context): Bytes {
  if (!vars.FAKE_BINDIR)
    throw new Refusal(
      'FAKE_BINDIR is not set; set it to a directory that is first on PATH, or try: fake serve -- bash',
    );
  const bindir = absolute(vars.FAKE_BINDIR, vars.PWD ?? '').replace(/\/\.?(?=\/|$)/g, '') || '/.';
  if (stat(bindir)?.isDirectory() === false) throw new Refusal(`FAKE_BINDIR is not a directory: ${visible(bindir)}`);
  return bindir;
}

export function beforeReadingLog(context: Context, bindir: Bytes, limit = SMALL_LOG): void {
  if ((stat(logPath(bindir))?.size ?? 0) > limit) context.needOwnProcess();
}

/** The files in which a launcher left the inputs. */
export const spooledPaths = (stem: Bytes, count: number): Bytes[] =>
  Array.from({ length: count }, (_, index) => `${stem}-${index}`);

export function contentOf(path: Bytes): Content {
  const size = stat(path)?.size;
  if (size === undefined) throw new Refusal(`the answer was lost: ${visible(path)} was removed`);
  return size > INLINE_LIMIT ? { path } : { bytes: read(path) ?? '' };
}
