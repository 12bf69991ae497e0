import type { LiveRule } from '../../inspect/rules';
import { isFaked } from '../../registry/bindir';
import { listIfAllowed } from '../../system/files';
import { type Bytes, splitLines } from '../../text/bytes';
import { withoutBom } from '../../text/encoding';
import { escapeRegex } from '../../text/pattern';
import { showWord } from '../../text/quote';
import { isDetail } from '../expect/details';
import { forbids, kindOf } from '../expect/kinds';
import { withoutComments } from '../lint/script-text';
import type { CaseDescription } from '../suite/case';
import { isOnPath, pathEntries } from '../suite/commands';
import { isCaseName } from '../suite/find';
import type { Site } from './site';

/** What dash or bash runs without looking at PATH. */
export const BUILTINS: ReadonlySet<string> = new Set(
  `. : [ alias bg bind break builtin caller cd chdir command compgen complete continue declare dirs disown echo enable eval
  exec exit export false fc fg getopts hash help history jobs kill let local logout mapfile popd printf pushd pwd read
  readarray readonly return set shift shopt source suspend test times trap true type typeset ulimit umask unalias unset
  wait`.split(/\s+/),
);

// Checks that cannot fail, since the calls never reach a fake, or the files are not watched.

/** Programs that a script hardly calls, and that are often another's first argument. */
const SUBCOMMANDS = ['reset', 'install', 'init', 'login', 'sync', 'link', 'apply', 'restore', 'start', 'stop'];

/** `called` are the commands that are in the log. */
export function findBlindSpots(site: Site, live: readonly LiveRule[], called: ReadonlySet<Bytes>): Bytes[] {
  const { case: testCase, scope, turn } = site;
  const { settings, expectations, contents } = testCase;
  if (live.length === 0 && !expectations.some((name) => forbids(kindOf(name)))) return [];
  const [{ sandbox }, ofSuite] = [scope, turn.suite.hooks?.bindir];
  const lacked = commandsIn(contents.peek('calls.lacks'));
  // "--times 0.." says that the rule does not matter.
  const faked = live.flatMap(({ rules, settings: own }) =>
    own?.times && own.times.max === undefined ? [] : rules.command,
  );
  const isUncalled = (command: Bytes): boolean => !called.has(command);
  const { PATH = '' } = settings.vars;

  const builtins = [...new Set([...faked, ...lacked])].filter(
    (command) => BUILTINS.has(command) && isUncalled(command),
  );
  const hasFake = (command: Bytes): boolean =>
    [scope.bindir, ofSuite, ...pathEntries(PATH, settings.cwd)].some((dir) => dir && isFaked(dir, command));
  const isStopped = (command: Bytes): boolean => sandbox !== undefined && !sandbox.names.includes(command);
  // A word that is no program may be an argument, unless no call can be logged at all.
  const isCommand = (word: Bytes): boolean =>
    (isOnPath(word, PATH, settings.cwd) && !SUBCOMMANDS.includes(word)) ||
    (live.length + called.size === 0 && !ofSuite);
  const unseen = [...new Set(lacked)].filter(
    (command) =>
      !BUILTINS.has(command) && isUncalled(command) && !isStopped(command) && isCommand(command) && !hasFake(command),
  );
  return [
    ...builtins
      .filter((command) => !isWrapped(site, command))
      .map(
        (command) =>
          `${showWord(command)} is a shell builtin, which never meets a fake; give the script a function of that name that runs "$FAKE_BINDIR/${command}"`,
      ),
    ...unwatchedPaths(testCase).map(
      (path) => `files.lacks names ${showWord(path)}, and without --isolate only $RNT_TMP is watched`,
    ),
    ...unseen.map(
      (command) =>
        `calls.lacks names ${showWord(command)}, which is neither faked nor stopped, so the real one would run unseen`,
    ),
  ];
}

function unwatchedPaths({ contents, settings }: CaseDescription): Bytes[] {
  const text = settings.isolate ? '' : contents.peek('files.lacks');
  return (
    text.match(
      /(?<=^(?:created|changed|removed) )\/\S*|(?<=^(?:created |changed |removed )?)\$\{?RNT_(?:SUITE|CASE|SHARED)\S*/gm,
    ) ?? []
  );
}

/** The first word of each line, if it may be a command's name. */
const commandsIn = (text: Bytes): Bytes[] =>
  [
    ...splitLines(withoutBom(text))
      .filter((line) => !isDetail(line))
      .join('')
      .matchAll(/^[ \t]*(?:\^|\\b)?(\w[\w.+-]*?)(?:\\b|\\s|\$|\.?\*|[ \t\r]|$)/gm),
  ].map(([, word]) => word as Bytes);

/** Whether the case or its suite has a function that hands the builtin's calls on, or turns it off. */
function isWrapped({ case: { contents }, turn }: Site, command: Bytes): boolean {
  const name = escapeRegex(command);
  const wrapper = new RegExp(
    `(?:^|[\\s;&|({])(?:${name}[ \\t]*\\(\\)|(?:function|alias|enable -n)[ \\t]+${name}\\b)|FAKE_BINDIR\\}?"?/${name}`,
  );
  const suite = turn.suite.description;
  const texts = [
    ...contents.names.map((entry) => contents.peek(entry)),
    ...listIfAllowed(suite.dir).map((entry) => (isCaseName(entry) ? '' : suite.contents.peek(entry))),
  ];
  return texts.some((text) => wrapper.test(withoutComments(text)));
}
