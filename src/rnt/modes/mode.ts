import type { Parsed } from '../../options/parse';
import type { Changes } from '../engine/changes';
import type { Turn } from '../engine/turn';
import { type Work, casesOfWork } from '../engine/work';
import type { Outcome, Result } from '../report/reporter';
import { type OptionTable, type RntOption, isOn } from '../suite/option-table';
import type { Request } from '../suite/settings';

/** Runs the case once more, through the modes that are nearer to the engine. */
export type Next = (changes?: Changes) => Promise<Outcome>;

/** Runs some work, and reports each case. */
export type Pass = (work: Work, report: (result: Result) => void) => Promise<Conclusion | undefined>;

/** What a mode adds to the end of a run. */
export interface Conclusion {
  /** For the JSON report. */
  coverage?: object;
  /** Prints it after the report, and gives the status that it asks for. */
  tell(): number;
}

/**
 * A way to run cases, which one option turns on. A mode is a folder here whose `index.ts` exports `mode`, and a row in
 * `cli/options.ts` that loads it. It has one or more of the three functions.
 */
export interface Mode {
  /** Of two modes, the one with the lower number is nearer to the engine. */
  level: number;
  /** For each case that has the option. It may call `next` any number of times, or `runOnce` for a run that is no try. */
  aroundCase?: (turn: Turn, next: Next) => Promise<Outcome>;
  /** For the whole run, if any case has the option. */
  aroundSuites?: (work: Work, report: (result: Result) => void, next: Pass) => ReturnType<Pass>;
  /** Takes the command over, and gives its status. */
  command?: (request: Request, interrupt: AbortSignal) => Promise<number>;
}

export interface ModeOption extends RntOption {
  load?: () => Promise<{ mode: Mode }>;
}

export type Loaded = Mode & { flag: string };

/** The modes that any of these options turn on, the nearest to the engine first. */
export async function loadModes({ options: rows }: OptionTable<ModeOption>, all: readonly Parsed[]): Promise<Loaded[]> {
  const flags = new Set(all.flatMap(({ options }) => options.map(([flag]) => flag)));
  const modes: Loaded[] = [];
  for (const { flag, load } of rows)
    if (load && flags.has(flag) && all.some((options) => isOn(options, flag)))
      modes.push({ ...(await load()).mode, flag });
  return modes.sort((one, other) => one.level - other.level);
}

export const modesOf = ({ settings, suites }: Work): Promise<Loaded[]> =>
  loadModes(
    settings.table,
    [...new Set([settings, ...casesOfWork({ suites }).map((each) => each.settings)])].map(({ options }) => options),
  );
