import { basename, dirname, relative, resolve } from 'node:path';
import { readableWord } from '../../inspect/replay';
import type { Secrets } from '../../inspect/secrets';
import { Parsed, refuseValue } from '../../options/parse';
import { Refusal } from '../../system/errors';
import { lstat, makeDirectory, mayAccess, readStart, realPath } from '../../system/files';
import { absolute } from '../../system/invocation';
import { BIN_DIRECTORIES } from '../../system/isolated';
import { print, warn } from '../../system/stdio';
import { type Bytes, encode } from '../../text/bytes';
import { cite, plural, showCommand, visible } from '../../text/quote';
import { candidatesFor, isOnPath, isProgram } from '../programs/commands';
import type { Plan } from '../find/plan';
import { type Case, FILE_ENDING, type Place, inside, isCaseName, locate, shownPath } from '../find/suite';
import { HumanReporter } from '../report/human';
import type { Totals } from '../report/reporter';
import { printWarning } from '../report/warnings';
import type { Result } from '../judge/result';
import { readShebang } from '../programs/shebang';
import { readSuite, readSuites } from '../case/read';
import { runSuites } from '../schedule/schedule';
import { expandGroups } from '../settings/groups';
import { Configuration } from '../settings/configuration';
import { OF_CASES } from '../settings/options-file';
import { type Request, readSettings } from '../settings/read';
import { type Draft, composeCase, hideSecrets } from './compose';
import { record } from './recording';
import { startSuite, storeCase } from './store';
import { tellEffects } from './tell';

const USUAL = ['@text', '@files'];

/** `rnt --new CASE COMMAND...`: records the command, writes a case that replays it, and runs that. Gives the status. */
export async function createCase(request: Request, parsed: Parsed, interrupt: AbortSignal): Promise<number> {
  const { args: command, cwd } = request;
  const needed = checkCommand(request);
  const secrets = readSecrets(parsed);
  const options = parsed.options.filter(([flag]) => OF_CASES.test(flag) && flag !== '--sandbox');
  const inSandbox: Parsed['options'] = [
    ...options,
    ['--sandbox', ''],
    ['--allow', [...USUAL, ...needed].join()],
    ['--no-faults', ''],
  ];
  const given = readSettings(request, new Parsed(inSandbox, []));
  const testCase = placeCase(request);
  const { suite } = testCase;

  // With the guards that the case will have, so that whatever would refuse it does so before the command has run.
  new Configuration(request, inSandbox).ofCase(suite);
  readSuite(new Configuration(request, inSandbox), suite);
  makeDirectory(suite.dir);
  for (const { path } of startSuite(suite, given.isolate)) print(`created ${visible(path)}\n`);
  const configuration = new Configuration(request, inSandbox);
  const described = readSuite(configuration, suite);
  const shown = showCommand(
    command[0] as Bytes,
    command.slice(1).map((arg) => hideSecrets(arg, secrets)),
  );
  const { isolate } = configuration.ofSuite(suite);
  warn(
    `rnt: running this once ${isolate ? 'in a throwaway system' : 'for real'}, and recording the commands that it runs: ${shown}\n` +
      `rnt: the new case then runs it again, with those faked; commands such as mv and rm stay real\n`,
  );
  const { enter, pwd } = wayTo(cwd, suite);
  const recording = await record(
    described,
    testCase.name,
    `${enter}\n${command.map((arg) => readableWord([arg])).join(' ')}\n`,
    interrupt,
  );

  const own = ownOptions(request, suite, options, needed);
  let [isUnordered, isStored, drainsShared] = [false, false, true];
  const store = (...more: [name: Bytes, text: Bytes][]): void => {
    const draft: Draft = {
      enter,
      cwd: pwd,
      command,
      secrets,
      scrubs: configuration.ofSuite(suite).scrubs,
      drainsShared,
    };
    const files = [...(own ? [['rnt.options', own] as const] : []), ...composeCase(recording, draft), ...more];
    isUnordered = files.some(([name]) => name === 'calls.unordered');
    storeCase(testCase, `Recorded from: ${recording.paths.abstract(shown)}\n`, new Map(files), isStored);
    isStored = true;
  };
  store();
  print(
    `created ${visible(testCase.path)}: exit status ${recording.status}, ${plural(recording.realCalls.length, 'recorded call')}\n`,
  );
  if (isUnordered) print('some calls ran at the same time, so calls.unordered checks the calls but not their order\n');
  if (recording.realCalls.length === 0 && !isolate)
    print('what the script finds by an absolute path or by a PATH of its own is not recorded, and runs for real\n');

  const plan: Plan = { top: suite, isSingle: true, cases: [testCase], args: [], warnings: [] };
  let replayed = await replay(new Configuration(request, inSandbox), plan, interrupt);
  // A command inside "while read" has the loop's pipe, and must leave it alone.
  if (replayed?.result.outcome === 'fail' && recording.realCalls.some(({ pipe }) => pipe === 'shared')) {
    drainsShared = false;
    store();
    replayed = await replay(new Configuration(request, inSandbox), plan, interrupt);
  }
  // From a replay, since what the recorded commands did to files does not happen again.
  if (isolate && replayed?.result.outcome === 'pass') {
    store(['files.expected', '']);
    replayed = await replay(new Configuration(request, [...inSandbox, ['--update', '']]), plan, interrupt);
  }
  if (!replayed) return 1;

  const { result, totals } = replayed;
  if (result.outcome === 'fail') {
    const reporter = new HumanReporter(configuration.ofSuite(suite), plan, new Parsed([], []));
    reporter.result(result);
    reporter.end(totals);
  }
  result.warnings.forEach(printWarning);
  tellEffects(recording, realPath(cwd) ?? cwd, secrets);
  print(
    `${visible(testCase.path)} ${{ pass: 'passes', fail: 'fails', skip: 'is skipped' }[result.outcome]} in the sandbox\n`,
  );
  return result.outcome === 'pass' ? 0 : 1;
}

/** Gives the commands that must stay real, or there would be nothing left to test: the script, and its interpreter. */
function checkCommand({ args: [name], vars: { PATH = '' }, cwd }: Request): Bytes[] {
  if (name === undefined)
    throw new Refusal('--new wants a COMMAND after the case, as in: rnt --new tests/010-deploy.rnt ./deploy.sh prod');
  if (name.startsWith('-')) throw new Refusal(`options go before the case, got ${cite(name)}`);
  const program = candidatesFor(name, PATH, cwd).find(isProgram);
  if (!program)
    throw new Refusal(
      `--new cannot run ${cite(name)}: ${name.includes('/') ? 'there is no such executable file' : 'it is not on PATH'}`,
    );
  const [interpreter = ''] = (mayAccess(program, 'read') && readShebang(readStart(program, 512))) || [];
  // Under --isolate a script in a bin directory would be stopped, or recorded, by its path too.
  const isGuarded = BIN_DIRECTORIES.includes(dirname(program));
  return [
    ...(isGuarded ? [basename(name)] : []),
    ...[name, interpreter].filter((command) => isOnPath(command, PATH, cwd)),
  ].filter((command, index, all) => all.indexOf(command) === index && !expandGroups(USUAL).includes(command));
}

function readSecrets(parsed: Parsed): Secrets {
  return new Map(
    parsed.all('--redact').map((name) => {
      const value = /^[A-Za-z_]\w*$/.test(name)
        ? process.env[name]
        : refuseValue('--redact', "a variable's name", name);
      if (!value || value.includes('\ufffd'))
        throw new Refusal(
          `--redact ${name}: the variable is empty, not exported or not UTF-8, so its value is unknown`,
        );
      return [encode(value), name];
    }),
  );
}

function placeCase({ target, cwd }: Request): Case {
  const entry = basename(target);
  if (!isCaseName(entry)) refuseValue('--new', 'a case named like 010-some-name.rnt or 010-some-name', entry);
  if (lstat(absolute(target.replace(/\/+$/, ''), cwd)))
    throw new Refusal(`${visible(target)} exists already, and --new overwrites nothing`);
  const above = absolute(dirname(target), cwd);
  const suite = lstat(above)
    ? locate(dirname(target), cwd)
    : { path: shownPath(dirname(target), cwd), dir: resolve(above) };
  if (!suite) throw new Refusal(`not a dir: ${visible(dirname(target))}`);
  return { ...inside(suite, entry), suite, name: basename(entry, FILE_ENDING), isFile: entry.endsWith(FILE_ENDING) };
}

/** The `cd` from a suite to the user's directory, and the $PWD that it gives. */
function wayTo(cwd: Bytes, { dir }: Place): { enter: Bytes; pwd: Bytes } {
  const real = realPath(cwd) ?? cwd;
  const path = relative(realPath(dir) ?? dir, real);
  const isLogical = realPath(resolve(dir, path)) === real;
  return {
    enter: `cd ${isLogical ? '' : '-P '}${readableWord(['', 'RNT_SUITE', path && `/${path}`])} || exit`,
    pwd: isLogical ? resolve(dir, path) : real,
  };
}

/** The case's `rnt.options`: the guards that it was recorded with, and what it needs that its suite does not allow. */
function ownOptions(request: Request, suite: Place, given: Parsed['options'], needed: Bytes[]): Bytes {
  const { allowed = [], isolate } = new Configuration(request, [['--sandbox', '']]).ofSuite(suite);
  const isSandboxed = new Configuration(request, []).ofSuite(suite).allowed !== undefined;
  const lacking = [...USUAL, ...needed].filter((name) => !allowed.includes(name));
  const own = given.filter(([flag, value]) => flag !== '--isolate' || (value || 'root') !== isolate);
  const options = [
    ...own,
    ...(isSandboxed ? [] : [['--sandbox', ''] as const]),
    ...(lacking.length > 0 ? [['--allow', lacking.join()] as const] : []),
  ];
  return options
    .map(([flag, value]) => (value ? `${flag} ${/^[\w@,./-]+$/.test(value) ? value : `'${value}'`}\n` : `${flag}\n`))
    .join('');
}

/** Undefined after Ctrl-C. */
async function replay(
  configuration: Configuration,
  plan: Plan,
  interrupt: AbortSignal,
): Promise<{ result: Result; totals: Totals } | undefined> {
  const results: Result[] = [];
  let totals: Totals | undefined;
  await runSuites(
    { settings: configuration.ofSuite(plan.top), suites: readSuites(configuration, plan.cases), args: [] },
    [{ result: (result) => results.push(result), end: (all) => (totals = all) }],
    interrupt,
  );
  const result = results.find(({ outcome }) => outcome === 'fail') ?? results[0];
  return result && totals && { result, totals };
}
