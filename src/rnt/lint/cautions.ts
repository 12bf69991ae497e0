import type { Parsed } from '../../options/parse';
import { Refusal } from '../../system/errors';
import { isTerminal } from '../../system/stdio';
import type { Bytes } from '../../text/bytes';
import { editDistance } from '../../text/likeness';
import { showCommand, showWord, visible } from '../../text/quote';
import { RNT } from '../cli/options';
import type { SuiteDescription } from '../suite/case';
import type { Configuration } from '../suite/configuration';
import type { Place } from '../suite/find';
import { textsAt } from './findings';

// What the user may take to be in force, and is not. It is said before any case runs.

/** The guard that an argument is, or nearly is. */
function guardIn(arg: Bytes): Bytes | undefined {
  const [, name = '', value = ''] = /^--?([^=]*)(=.*)?$/s.exec(arg) ?? [];
  const guard = ['isolate', 'sandbox'].find((each) => editDistance(name.toLowerCase(), each, 1) <= 1);
  return guard && `--${guard}${guard === 'isolate' ? value : ''}`;
}

/** Tells of rnt's options among the ARGs. Someone at a terminal who has misplaced a guard gets no run. */
export function misplacedOptions({ options, operands, isDelimited }: Parsed, args: readonly Bytes[]): Bytes[] {
  const isOption = (arg: Bytes): boolean =>
    arg.startsWith('--') && RNT.options.some(({ flag, alias }) => [flag, alias].includes(arg.split('=', 1)[0]));
  const misplaced = isDelimited ? [] : args.filter((arg) => isOption(arg) || guardIn(arg));
  // A gate that has become an ARG would pass in CI. Without --mutate, such a line may be older than the option.
  if (misplaced[0] && options.some(([flag]) => flag === '--mutate'))
    throw new Refusal(`${showWord(misplaced[0])} stands after the suite, where it is no option; put it before`);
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
  const cases = suite.cases.filter(({ settings }) => settings.allowsInVain);
  if (!suite.settings.allowsInVain) return cases;
  return cases.length === suite.cases.length ? [suite] : [];
}
