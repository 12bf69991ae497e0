import { Command, CommanderError, Option } from 'commander';
import { Refusal } from '../system/errors';
import type { Bytes } from '../text/bytes';
import { cite } from '../text/quote';
import type { CommandTable } from './table';

/** A command line, with the options in the order given. An option without a value has "". */
export class Parsed {
  constructor(
    readonly options: readonly (readonly [flag: string, value: Bytes])[],
    readonly operands: readonly Bytes[],
    /** The options that were given by their other spelling. */
    private readonly aliases = new Map<string, string>(),
    /** Whether `--` ended the options. */
    readonly isDelimited = false,
  ) {}

  /** An option as the user spelled it, for messages. */
  typed(flag: string): string {
    return this.aliases.get(flag) ?? flag;
  }

  has(flag: string): boolean {
    return this.options.some(([given]) => given === flag);
  }

  all(flag: string): Bytes[] {
    return this.options.filter(([given]) => given === flag).map(([, value]) => value);
  }

  /** The last value given. */
  get(flag: string): Bytes | undefined {
    return this.all(flag).at(-1);
  }

  without(...flags: string[]): Parsed {
    const options = this.options.filter(([given]) => !flags.includes(given));
    return new Parsed(options, this.operands, this.aliases, this.isDelimited);
  }

  /** Refuses the first option that cannot be used with an earlier one. */
  refuseConflicts(conflict: (one: string, other: string) => boolean, status?: number): void {
    const seen: string[] = [];
    for (const later of new Set(this.options.map(([flag]) => flag))) {
      const earlier = seen.find((flag) => conflict(flag, later) || conflict(later, flag));
      if (earlier) throw new Refusal(`${this.typed(later)} cannot be used with ${this.typed(earlier)}`, status);
      seen.push(later);
    }
  }
}

const parsers = new Map<CommandTable, Command>();
let given: [string, Bytes][] = [];
let aliases = new Map<string, string>();

/** Parses as getopts does: options cluster, and "--" or the first operand ends them. */
export function parse(table: CommandTable, args: readonly Bytes[]): Parsed {
  // Building a parser is a good part of a short run.
  if (!args[0]?.startsWith('-')) return new Parsed([], args);
  const parser = parsers.get(table) ?? makeParser(table);
  [given, aliases] = [[], new Map<string, string>()];
  // commander would take the next word for an optional value.
  const optional = table.options.filter((row) => row.optional).map((row) => row.flag);
  try {
    const { operands, unknown } = parser.parseOptions(args.map((arg) => (optional.includes(arg) ? `${arg}=` : arg)));
    const first = args.length - operands.length;
    // commander also takes -5 for an operand.
    const stray = unknown[0] ?? (/^-./.test(operands[0] ?? '') && args[first - 1] !== '--' ? operands[0] : undefined);
    if (stray) throw new Refusal(`unknown option ${cite(stray.startsWith('--') ? stray : stray.slice(0, 2))}`);
    return new Parsed(given, args.slice(first), aliases, args[first - 1] === '--');
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    throw new Refusal(`${/-[\w-]+/.exec(error.message)?.[0] ?? 'an option'} wants a value`);
  }
}

function makeParser(table: CommandTable): Command {
  const parser = new Command()
    .helpOption(false)
    .passThroughOptions()
    .exitOverride()
    .configureOutput({ outputError: () => undefined });
  for (const { flag, alias, value } of table.options) {
    for (const spelling of alias ? [flag, alias] : [flag]) {
      const option = new Option(value ? `${spelling} <value>` : spelling);
      // To us --no-strict is an option like any other.
      option.negate = false;
      parser.addOption(option).on(`option:${option.name()}`, (text?: string) => {
        given.push([flag, text ?? '']);
        if (spelling === alias) aliases.set(flag, alias);
      });
    }
  }
  parsers.set(table, parser);
  return parser;
}

/** Refuses an option's value, naming the option, what it wants and what it got. */
export function refuseValue(flag: string, wanted: string, value: Bytes): never {
  throw new Refusal(`${flag} wants ${wanted}, got ${cite(value)}`);
}

export const isSeconds = (value: Bytes): boolean => /^(?:\d{1,6}(?:\.\d*)?|\.\d+)$/.test(value);
