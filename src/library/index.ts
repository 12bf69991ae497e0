import { brokerDirectory } from '../daemon/directory';
import { startPrivate } from '../daemon/spawn';
import { viewCall } from '../inspect/calls';
import { viewRules, whyUnknown } from '../inspect/rules';
import type { CallView, RuleView } from '../inspect/views';
import { selectCalls } from '../journal/query';
import { exists, makeDirectory, removeTree } from '../system/files';
import { nodePath, offerFake } from '../system/installation';
import { makeTemporaryForPrograms } from '../system/temporary';
import { decode, encode } from '../text/bytes';
import { checkWords, refuseUnknown } from './checks';
import { type RuleOptions, definitionArguments } from './rule-options';
import { runFake } from './run-fake';

export type { CallView as Call, RuleOptions, RuleView as Rule };

export interface FakesOptions {
  /** The environment to build on. Default: `process.env`. */
  env?: Record<string, string | undefined>;
  /** Start a private broker, which makes patterns fast. Default: use the running one, if any. */
  broker?: boolean;
}

export interface Fakes {
  /** The bindir. */
  readonly dir: string;
  /** Spawn the program under test with this. */
  readonly env: Record<string, string | undefined>;
  /** Makes `argv[0]` answer the call `argv`. */
  define(argv: readonly string[], options?: RuleOptions): Promise<void>;
  /** The calls so far, oldest first: all, or those that start with `prefix`. */
  calls(...prefix: string[]): CallView[];
  calls(prefix: readonly string[]): CallView[];
  rules(): RuleView[];
  /** Rejects, with the explanation, if a `times` does not hold or a call mismatched. */
  verify(): Promise<void>;
  /** A sh script that replays the recorded calls. */
  exportScript(): Promise<string>;
  /** Removes all fakes, or those of one command, with their calls. */
  reset(command?: string): Promise<void>;
  dispose(): Promise<void>;
}

/** Makes a set of fakes that shares nothing with any other, and leaves `process.env` alone. */
export async function createFakes(options: FakesOptions = {}): Promise<Fakes> {
  refuseUnknown(options, ['env', 'broker']);
  const { env: base = process.env, broker: wantsBroker } = options;
  const scratch = makeTemporaryForPrograms('fakes');
  const broker = wantsBroker
    ? await startPrivate().catch((error: unknown) => {
        removeTree(scratch);
        throw error;
      })
    : undefined;
  const bindir = `${scratch}/bin`;
  makeDirectory(bindir);
  const vars = {
    FAKE_BINDIR: bindir,
    FAKE_BROKER:
      broker?.directory ?? brokerDirectory({ FAKE_BROKER: encode(base.FAKE_BROKER ?? ''), PWD: encode(process.cwd()) }),
    FAKE_NODE: nodePath,
    PATH: [bindir, offerFake(scratch), encode(base.PATH ?? '/usr/bin:/bin')].join(':'),
  };
  let isDisposed = false;
  // With the directory gone, "no calls" would be a lie.
  const open = (): string => {
    if (isDisposed) throw new Error('these fakes were disposed of');
    return bindir;
  };
  const openToRead = (): string => {
    if (!exists(open())) throw new Error(`${decode(bindir)} was removed, and the calls with it`);
    return bindir;
  };
  const env = { ...base, ...Object.fromEntries(Object.entries(vars).map(([name, value]) => [name, decode(value)])) };
  const fake = async (args: string[], inputs?: string[]): Promise<string> =>
    runFake({ vars: { ...vars, FAKE_BINDIR: open() }, env }, args, inputs);

  return {
    dir: decode(bindir),
    env,
    define: async (argv, options = {}) => void (await fake(...definitionArguments(argv, options))),
    calls: (...words: (string | readonly string[])[]) => {
      const prefix = checkWords('prefix', words.flat()).map(encode);
      const calls = [...selectCalls(openToRead(), { prefix })].map((call) => viewCall(bindir, call));
      const doubt = calls.length === 0 && prefix[0] !== undefined && whyUnknown(bindir, prefix[0]);
      if (doubt) process.emitWarning(`fake: ${decode(doubt)}`);
      return calls;
    },
    rules: () => viewRules(open()),
    verify: async () => {
      openToRead();
      await fake(['--verify']);
    },
    exportScript: () => fake(['--export']),
    reset: async (command) =>
      void (await fake(['--reset', '--', ...(command === undefined ? [] : checkWords('command', [command]))])),
    dispose: async () => {
      isDisposed = true;
      await broker?.stop();
      removeTree(scratch);
    },
  };
}
