import { type Parsed, refuseValue } from '../../options/parse';
import type { CommandTable, OptionRow } from '../../options/table';
import { Refusal } from '../../system/errors';
import type { Bytes } from '../../text/bytes';

/** One of rnt's options. Its row in `cli/options.ts` says all that the rest of rnt must know of it. */
export interface RntOption extends OptionRow {
  /** Where it may stand. Default: on the command line, and in a suite's `rnt.options`. */
  places?: readonly ('command' | 'suite' | 'case')[];
  /** What the user should do who has put it on the command line, where it cannot stand. */
  misplaced?: string;
  conflicts?: readonly string[];
  /** It means nothing without one of these. */
  needs?: readonly string[];
  /** Whether a value in `rnt.options` is a path, which then starts at that file's directory. */
  isPath?: RegExp;
  /** What a value must look like, and the words for that. */
  accepts?: readonly [test: { test: (value: Bytes) => boolean }, wanted: string];
  /** Whether a run that ignores it could pass for one that has checked or written something. */
  isConsequential?: boolean;
}

export interface OptionTable<Row extends RntOption = RntOption> extends CommandTable {
  options: readonly Row[];
}

export const rowOf = ({ options }: OptionTable, flag: string): RntOption | undefined =>
  options.find((row) => row.flag === flag);

/** Whether an option bears on one case, and not on the run as a whole. */
export const isOfCases = (table: OptionTable, flag: string): boolean =>
  rowOf(table, flag)?.places?.includes('case') ?? false;

/** Whether an option was given, and no later `--no-` form has undone it. */
export const isOn = ({ options }: Parsed, flag: string): boolean =>
  options.findLast(([given]) => given === flag || given === `--no-${flag.slice(2)}`)?.[0] === flag;

export function checkValues(table: OptionTable, { options }: Parsed): void {
  for (const [flag, value] of options) {
    const [form, wanted = ''] = rowOf(table, flag)?.accepts ?? [];
    if (form && !form.test(value)) refuseValue(flag, wanted, value);
  }
}

export function refuseNeedless(table: OptionTable, options: Parsed): void {
  for (const [flag] of options.options) {
    const { needs = [] } = rowOf(table, flag) ?? {};
    if (needs.length > 0 && !needs.some((other) => options.has(other)))
      throw new Refusal(`${flag} goes with ${needs[0]}`);
  }
}
