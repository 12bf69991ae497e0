import fs from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { hideSecrets } from '../../../inspect/details';
import { readableWord } from '../../../inspect/replay';
import type { Secrets } from '../../../inspect/secrets';
import { Parsed, refuseValue } from '../../../options/parse';
import { Refusal, ifPresent } from '../../../system/errors';
import { lstat, makeDirectory, realPath, removeTree, stat } from '../../../system/files';
import { absolute } from '../../../system/invocation';
import { print, warn } from '../../../system/stdio';
import { makeTemporaryForPrograms } from '../../../system/temporary';
import { type Bytes, decode, encode } from '../../../text/bytes';
import { plural, showCommand, visible } from '../../../text/quote';
import { isJobFile } from '../../engine/environment';
import { readSuite } from '../../lint/read';
import { HumanReporter } from '../../report/human';
import { printWarning } from '../../report/warnings';
import { textsOf } from '../../suite/case';
import { Configuration } from '../../suite/configuration';
import { type Case, FILE_ENDING, type Place, inside, isCaseName, locate, shownPath } from '../../suite/find';
import { failureFileOf } from '../../suite/old-outputs';
import { isOfCases } from '../../suite/option-table';
import type { Plan } from '../../suite/plan';
import { type Request, readSettings } from '../../suite/settings';
import type { Mode } from '../mode';
import { secretsIn } from '../update/remarks';
import { USUAL, checkCommand, fromSuite, wayTo } from './command';
import { type Draft, composeCase, composeScripts } from './compose';
import { listenerFor, tellUnproven, writeDialogue } from './dialogue';
import { findEncoded } from './encoded';
import { namesIn, namesSetIn, personalVariables, settingsOfMachine } from './environment';
import { record } from './recording';
import { isUnsteady, replay, settlePlainly, takeVariable } from './replay';
import { startSuite, storeCase } from './store';
import { tellEffects, tellVariables } from './tell';

export const mode: Mode = { level: 90, command: createCase };

/** `rnt --new CASE COMMAND...`: records the command, writes a case that replays it, and runs that. Gives the status. */
async function createCase(request: Request, interrupt: AbortSignal): Promise<number> {
  const { args: command, cwd, given: parsed } = request;
  const { needed, program, source } = checkCommand(request);
  const secrets = readSecrets(parsed);
  const options = parsed.options.filter(([flag]) => isOfCases(request.table, flag) && flag !== '--sandbox');
  const inSandbox: Parsed['options'] = [
    ...options,
    ['--sandbox', ''],
    ['--allow', [...USUAL, ...needed].join()],
    ['--no-faults', ''],
    ['--no-shells', ''],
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
  const variables = new Map<string, Bytes>();

  const mentioned = namesIn(source);
  const ofSuite = namesSetIn(textsOf(described.scripts));
  const { isolate, scrubs, cleansEnvironment, keptVariables } = described.settings;
  for (const name of keptVariables) ofSuite.add(name);
  for (const name of personalVariables())
    if (mentioned.has(name) && !ofSuite.has(name)) takeVariable({ secrets, variables }, name);
  const words = command.map((arg, index) => fromSuite(arg, index === 0 ? program : arg, cwd, suite));
  const shown = (): Bytes =>
    showCommand(
      command[0] as Bytes,
      command.slice(1).map((arg) => hideSecrets(arg, secrets)),
    );

  warn(
    `rnt: running this once ${isolate ? 'in a throwaway system' : 'for real'}, and recording the commands that it runs: ${shown()}\n` +
      `rnt: the new case then runs it again, with those faked; commands such as mv and rm stay real\n`,
  );
  if (hasInput())
    printWarning(`--new ignores its own input; to pipe into the command, record: sh -c 'echo TEXT | COMMAND'`);
  const listener = await listenerFor(request);
  const { enter: cd, pwd } = wayTo(cwd, suite);
  // The case must have these where no CI job gives them.
  const jobFiles = [...mentioned].filter((name) => isJobFile(name) && process.env[name] && !ofSuite.has(name));
  const enter = [cd, ...jobFiles.map((name) => `export ${name}="$RNT_TMP/${name}"`)].join('\n');
  const recording = await record(
    described,
    testCase.name,
    `${enter}\n${words.map(readableWord).join(' ')}\n`,
    interrupt,
    listener?.open,
  );
  const dialogue = listener && writeDialogue(listener, secrets, recording.paths);
  dialogue?.warnings.forEach(printWarning);

  const encoded = findEncoded(recording, secrets);
  if (dialogue && encoded.some((name) => dialogue.names.includes(name))) {
    print(tellUnproven(dialogue, 'a recorded command has the hidden answer in another form'));
    return 1;
  }
  for (const name of encoded)
    printWarning(`the case holds ${name} in another form; take that out before you commit it`);

  const own = ownOptions(request, suite, options, needed);

  const draft: Draft = {
    enter,
    cwd: pwd,
    command: words,
    secrets,
    variables,
    scrubs,
    source,
    varying: new Set(),
    drainsShared: 'always',
    keepsFiles: true,
    dialogue: dialogue?.text,
    unrecorded: dialogue?.hasLostPrompts ? ['out'] : [],
  };
  let isStored = false;
  const store = (files: Map<Bytes, Bytes>): void => {
    const all = new Map([...(own ? [['rnt.options', own] as const] : []), ...files]);
    storeCase(testCase, `Recorded from: ${recording.paths.abstract(shown())}\n`, all, isStored);
    isStored = true;
  };
  const plan: Plan = { top: suite, isSingle: true, cases: [testCase], labels: new Map(), args: [], warnings: [] };
  const stage = { request, options: inSandbox, plan, interrupt, store };
  let replayed = await settlePlainly(stage, recording, draft, Boolean(isolate)).catch((error: unknown) => {
    if (dialogue?.hasSecret) removeCase(testCase);
    else if (isStored) store(composeCase(recording, draft));
    throw error;
  });
  const isSettled = replayed?.result.outcome === 'pass';
  // A replay that fits the recording proves that the script has put the secret nowhere in another form.
  if (!isSettled && dialogue?.hasSecret) {
    removeCase(testCase);
    print(
      tellUnproven(
        dialogue,
        'with a dummy for the hidden answer, the replay is not as the recording, which may hold that answer in another form',
      ),
    );
    return 1;
  }
  // The user has the most to go on with a case that expects what was recorded.
  if (!isSettled) store(composeCase(recording, draft));
  const unsteady = replayed && isUnsteady(replayed) ? moveAside(testCase) : undefined;
  if (!unsteady)
    print(
      `created ${visible(testCase.path)}: exit status ${recording.status}, ${plural(recording.realCalls.length, 'recorded call')}\n`,
    );
  if (replayed && isSettled) for (const line of replayed.result.remarks) print(`${line}\n`);
  if (!unsteady)
    tellVariables(
      draft,
      settingsOfMachine().filter(
        (name) => !cleansEnvironment && mentioned.has(name) && !ofSuite.has(name) && !(isolate && name === 'HOME'),
      ),
    );
  if (recording.realCalls.length === 0 && !isolate)
    print('what the script finds by an absolute path or by a PATH of its own is not recorded, and runs for real\n');
  if (replayed && !isSettled && !unsteady) {
    const plain = await replay(stage);
    // That it passes here, once, does not undo what the update has found.
    replayed = plain?.result.outcome === 'pass' ? replayed : plain;
  }
  if (!replayed) return 1;

  const { result, totals } = replayed;
  if (result.outcome === 'fail') {
    const reporter = new HumanReporter({ ...described.settings, given: new Parsed([], []) }, plan);
    reporter.result({ ...result, remarks: [], hasOnlyDifferences: result.hasOnlyDifferences && !unsteady });
    reporter.end(totals);
  }
  result.warnings.forEach(printWarning);
  for (const what of secretsIn(
    composeScripts(recording, draft)
      .map(([, text]) => text)
      .join(''),
  ))
    printWarning(`the case's cmd holds ${visible(what)}; read it before you commit it`);
  tellEffects(recording, realPath(cwd) ?? cwd, draft);
  const ending = { pass: 'passes', fail: 'fails', xfail: 'fails', skip: 'is skipped' }[result.outcome];
  print(
    unsteady
      ? `no case was written, since its runs differ; what was recorded is kept in ${visible(unsteady)}\n`
      : `${visible(testCase.path)} ${ending} in the sandbox\n`,
  );
  return result.outcome === 'pass' ? 0 : 1;
}

function hasInput(): boolean {
  const input = ifPresent(() => stat('/dev/stdin'));
  return input !== undefined && (input.isFIFO() || (input.isFile() && input.size > 0));
}

/** Gives the place outside the suite to which a case has gone. The command has run for real, and may not run again. */
function moveAside(testCase: Case): Bytes {
  const path = `${makeTemporaryForPrograms('rnt-new')}/${basename(testCase.dir)}`;
  fs.cpSync(decode(testCase.dir), decode(path), { recursive: true });
  removeCase(testCase);
  return path;
}

const removeCase = (testCase: Case): void =>
  [testCase.dir, failureFileOf(testCase)].forEach((path) => removeTree(path));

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
