import { type DefinitionOptions, OPTION_NAMES } from '../api/definition';
import { brokerDirectory } from '../daemon/directory';
import { viewCall } from '../inspect/calls';
import { viewRules, whyUnknown } from '../inspect/rules';
import { selectEveryCall } from '../journal/query';
import { exists, makeDirectory } from '../system/files';
import { nodePath, offerFake } from '../system/installation';
import { makeTemporaryForPrograms } from '../system/temporary';
import { type Bytes, decode, encode } from '../text/bytes';
import { checkWords, refuseUnknown, toJsonBytes } from './checks';
import { removeAtExit } from './janitor';
import { BrokerLink, rethrow } from './link';
import type { Call, Fakes, FakesOptions, RuleOptions } from './types';

export type { Answer, Call, Fakes, FakesOptions, Handler, Rule, RuleOptions } from './types';

/** A test runner's sandbox may lack the symbol that Node 20 adds. */
const ASYNC_DISPOSE: typeof Symbol.asyncDispose = Symbol.asyncDispose ?? Symbol.for('nodejs.asyncDispose');

/** Makes a set of fakes that shares nothing with any other, and leaves `process.env` alone. */
export async function createFakes(options: FakesOptions = {}): Promise<Fakes> {
  refuseUnknown(options, ['env', 'broker']);
  const base = options.env ?? process.env;
  const scratch = makeTemporaryForPrograms('fakes');
  const removeScratch = removeAtExit(scratch);
  const bindir = `${scratch}/bin`;
  makeDirectory(bindir);
  const vars = {
    FAKE_BINDIR: bindir,
    FAKE_BROKER: brokerDirectory({ FAKE_BROKER: encode(base.FAKE_BROKER ?? ''), PWD: encode(process.cwd()) }),
    FAKE_NODE: nodePath,
    PATH: [bindir, offerFake(scratch), encode(base.PATH ?? '/usr/bin:/bin')].join(':'),
  };
  const env = { ...base, ...Object.fromEntries(Object.entries(vars).map(([name, value]) => [name, decode(value)])) };
  const link = new BrokerLink(vars, env);
  try {
    if (options.broker) await link.startBroker();
  } catch (error) {
    removeScratch();
    rethrow(error);
  }

  let disposal: Promise<void> | undefined;
  const open = (): Bytes => {
    if (disposal) throw new Error('these fakes were disposed of');
    return bindir;
  };
  // With the directory gone, "no calls" would be a lie.
  const toRead = (dir: Bytes): Bytes => {
    if (!exists(dir)) throw new Error(`${decode(dir)} was removed, and the calls with it`);
    return dir;
  };
  // In the order of asking, even if the user awaits several at once.
  let last: Promise<unknown> = Promise.resolve();
  const inTurn = async <T>(work: () => Promise<T>): Promise<T> => {
    open();
    const result = last.then(work);
    last = result.catch(() => undefined);
    return result;
  };
  const dispose = (): Promise<void> => (disposal ??= last.then(() => link.close()).then(removeScratch));

  return {
    dir: decode(bindir),
    env,
    define: (argv, rule = {}) => inTurn(() => define(link, argv, rule)),
    calls: (...words: (string | readonly string[])[]) => listCalls(toRead(open()), words.flat()),
    rules: () => viewRules(open()),
    verify: (...words: (string | readonly string[])[]) =>
      inTurn(async () => {
        toRead(bindir);
        const commands = checkWords('commands', words.flat());
        const thrown = link.errors.find(({ command }) => commands.length === 0 || commands.includes(command));
        if (thrown) throw thrown.error;
        await link.run({ args: ['--verify', '--', ...commands.map(encode)] });
      }),
    exportScript: () => inTurn(() => link.run({ args: ['--export'] })),
    reset: (command) =>
      inTurn(async () => {
        if (command !== undefined) checkWords('command', [command]);
        await link.reset(command);
        link.errors = link.errors.filter((thrown) => command !== undefined && thrown.command !== command);
      }),
    dispose,
    [ASYNC_DISPOSE]: dispose,
  };
}

async function define(link: BrokerLink, argv: readonly string[], rule: RuleOptions): Promise<void> {
  checkWords('argv', argv);
  refuseUnknown(
    rule,
    OPTION_NAMES.filter((name) => !name.endsWith('File')),
  );
  const options: DefinitionOptions = { ...rule };
  for (const name of ['stdout', 'stderr', 'body'] as const)
    if (options[name] !== undefined && options[name] !== false) options[name] = toJsonBytes(name, options[name]);
  if (rule.handler !== undefined) {
    if (typeof rule.handler !== 'function') throw new TypeError('handler wants a function');
    options.handler = await link.addHandler(rule.handler);
  }
  await link.define(argv, options);
}

function listCalls(bindir: Bytes, words: unknown[]): Call[] {
  const prefix = checkWords('prefix', words).map(encode);
  const calls = [...selectEveryCall(bindir, { prefix })].map((call) => viewCall(bindir, call));
  const doubt = calls.length === 0 && prefix[0] !== undefined && whyUnknown(bindir, prefix[0]);
  if (doubt) process.emitWarning(`fake: ${decode(doubt)}`);
  return calls;
}
