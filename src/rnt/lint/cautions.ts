import { Refusal } from '../../system/errors';
import { isTerminal } from '../../system/stdio';
import type { Bytes } from '../../text/bytes';
import { editDistance } from '../../text/likeness';
import { showCommand, showWord, visible } from '../../text/quote';
import { type SuiteDescription, textsAt } from '../suite/case';
import type { Configuration } from '../suite/configuration';
import type { Place } from '../suite/find';
import { type Request, type Settings, isDecided } from '../suite/settings';

// What the user may take to be in force, and is not. It is said before any case runs.

/** The guard that an argument is, or nearly is. */
function guardIn(arg: Bytes): Bytes | undefined {
  const [, name = '', value = ''] = /^--?([^=]*)(=.*)?$/s.exec(arg) ?? [];
  const guard = ['isolate', 'sandbox'].find((each) => editDistance(name.toLowerCase(), each, 1) <= 1);
  return guard && `--${guard}${guard === 'isolate' ? value : ''}`;
}

/** The ARGs that are rnt's options, or nearly a guard. */
export function optionsAmong({ given, table }: Request, args: readonly Bytes[]): Bytes[] {
  const isOption = (arg: Bytes): boolean =>
    arg.startsWith('--') && table.options.some(({ flag, alias }) => [flag, alias].includes(arg.split('=', 1)[0]));
  return given.isDelimited ? [] : args.filter((arg) => isOption(arg) || guardIn(arg));
}

/** Tells of those. Someone at a terminal who has misplaced a guard gets no run. */
export function misplacedOptions(request: Request, args: readonly Bytes[]): Bytes[] {
  const { options, operands } = request.given;
  const misplaced = optionsAmong(request, args);
  const guards = misplaced.filter(guardIn);
  if (guards.length > 0 && !process.env.CI && [0, 1, 2].some(isTerminal)) {
    const given = options.map(([flag, value]) =>
      !value ? flag : flag.startsWith('--') ? `${flag}=${value}` : flag + value,
    );
    const asOption = showCommand('rnt', [
      ...given,
      ...guards.flatMap((arg) => guardIn(arg) ?? []),
      ...operands.filter((arg) => !guardIn(arg)),
    ]);
    throw new Refusal(
      `${guards.map(showWord).join(' ')} stands after the suite, where it guards nothing\n` +
        `  as an option of rnt:     ${asOption}\n  as an ARG for the cases: ${showCommand('rnt', [...given, '--', ...operands])}`,
    );
  }
  return misplaced.map((arg) => `${showWord(arg)} is passed to the cases as an ARG; rnt's options go before the suite`);
}

export const cautionsAbout = (suites: readonly SuiteDescription[], top: Place, configuration: Configuration): Bytes[] =>
  suites.flatMap((suite) => [
    ...textsAt(suite.findings, 'warning'),
    ...(suite.dir === top.dir ? [] : configuration.ignoredIn(suite, top)),
    ...[...new Set(unguarded(suite).map(({ path }) => path))].map(
      (path) =>
        `${visible(path)} has --allow and no --sandbox, so every command is real; add --sandbox, or else --no-sandbox`,
    ),
  ]);

/** A suite may keep the list for those of its cases that ask for the sandbox. */
function unguarded(suite: SuiteDescription): Place[] {
  const isInVain = ({ settings }: { settings: Settings }): boolean =>
    settings.options.has('--allow') && !isDecided(settings, '--sandbox');
  const cases = suite.cases.filter(isInVain);
  if (!isInVain(suite)) return cases;
  return cases.length === suite.cases.length ? [suite] : [];
}
