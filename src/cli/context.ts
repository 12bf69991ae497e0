import type { History } from '../history/history';
import { logPath } from '../journal/record';
import type { Parsed } from '../options/parse';
import type { Rule } from '../registry/rule';
import type { OpenRules, RuleSet } from '../registry/rule-set';
import type { Content } from '../shim/content';
import { Refusal } from '../system/errors';
import { lstat, stat } from '../system/files';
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
  /** Likewise. */
  env?: Record<string, string | undefined>;
  /** Set in a broker. */
  history?: History;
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

/**
 * The bindir for a command that reports on it, where "nothing there" is an answer. An absolute one may
 * be waiting for its first fake. A relative one that is missing has more likely been left behind by `cd`.
 */
export function bindirToRead(context: Context): Bytes {
  const bindir = bindirOf(context);
  if (stat(bindir)) return bindir;
  if (lstat(bindir)) throw new Refusal(`FAKE_BINDIR is a link to nothing: ${visible(bindir)}`);
  if (context.vars.FAKE_BINDIR?.startsWith('/')) return bindir;
  throw new Refusal(`FAKE_BINDIR is relative, and there is no ${visible(bindir)}; set it to an absolute path`);
}

export function beforeReadingLog(context: Context, bindir: Bytes, limit = SMALL_LOG): void {
  if ((stat(logPath(bindir))?.size ?? 0) > limit) context.needOwnProcess();
}
