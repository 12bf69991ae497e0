import { relative } from 'node:path';
import { type Bytes, decode, encode } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import type { Spot } from './instrument';
import { IS_ZSH, type Measured } from './measured';
import type { Meter } from './meter';

const KINDS = ['commands', 'branches', 'functions'] as const;

type Counts = Record<(typeof KINDS)[number], { covered: number; total: number }>;

/** As the JSON report gives it. Paths are relative to the project. */
export interface Summary extends Counts {
  files: (Counts & {
    path: string;
    /** Those with a command that was not reached. */
    missedLines: number[];
    /** Those of them with another that was. */
    partlyRunLines: number[];
    /** For each line with a command: the cases that reached it, or null if nothing did. */
    lines: Record<number, string[] | null>;
  })[];
  notMeasured: { path: string; reason: string }[];
}

/** A script that was left out, and so keeps a minimum from being checked. One for zsh does not. */
export const missingScript = ({ notMeasured }: Summary): Summary['notMeasured'][number] | undefined =>
  notMeasured.find(({ reason }) => !reason.endsWith(IS_ZSH));

export function summarise({ scripts, unmeasured, hits }: Meter, project: Bytes): Summary {
  const count = (of: Measured[]): Counts => {
    const tally = (spots: Spot[]): Counts['commands'] => ({
      covered: spots.filter(({ probe }) => hits.has(probe)).length,
      total: spots.length,
    });
    return {
      commands: tally(of.flatMap(({ commands }) => commands)),
      branches: tally(of.flatMap(({ branches }) => branches.flatMap(({ arms }) => arms))),
      functions: tally(of.flatMap(({ functions }) => functions)),
    };
  };
  const files = scripts.map((script) => {
    const lines: Record<number, string[] | null> = {};
    const missed = new Set<number>();
    for (const { start, probe } of script.commands) {
      const [line, cases] = [script.lineOf(start), hits.get(probe)];
      if (!cases) missed.add(line);
      lines[line] = cases
        ? [...new Set([...(lines[line] ?? []), ...[...cases].map(decode)])].sort()
        : (lines[line] ?? null);
    }
    return {
      path: decode(relative(project, script.path)),
      ...count([script]),
      missedLines: [...missed].sort((one, other) => one - other),
      partlyRunLines: [...missed].filter((line) => lines[line]).sort((one, other) => one - other),
      lines,
    };
  });
  const notMeasured = unmeasured.map(({ path, reason }) => ({
    path: decode(relative(project, path)),
    reason: decode(reason),
  }));
  return { ...count(scripts), files, notMeasured };
}

/** Rounded down, so that 100 means all. */
export const percentOf = ({ covered, total }: Counts['commands']): number =>
  total === 0 ? 0 : Math.floor((covered * 1000) / total) / 10;

export function formatTable(summary: Summary): Bytes {
  const cells = (counts: Counts): string[] =>
    KINDS.map((kind) =>
      counts[kind].total === 0
        ? '-'
        : `${counts[kind].covered}/${counts[kind].total} ${Math.floor(percentOf(counts[kind]))}%`,
    );
  const show = (text: string): string => decode(visible(encode(text)));
  const rows = [
    ['script', ...KINDS, 'lines missed'],
    ...summary.files.map((file) => [show(file.path), ...cells(file), tellMissed(file)]),
    ...(summary.files.length === 1 ? [] : [['total', ...cells(summary), '']]),
  ];
  const widths = rows.reduce(
    (most, row) => row.map((cell, at) => Math.max(cell.length, most[at] ?? 0)),
    [] as number[],
  );
  const align = (cell: string, at: number): string =>
    at === 4 ? cell : at === 0 ? cell.padEnd(widths[at] ?? 0) : cell.padStart(widths[at] ?? 0);
  const lines = [
    ...rows.map((row) => row.map(align).join('  ').trimEnd()),
    ...summary.notMeasured.map(({ path, reason }) => show(`not measured: ${path}: ${reason}`)),
  ];
  return encode(`${lines.join('\n')}\n`);
}

function tellMissed({ missedLines, partlyRunLines, lines }: Summary['files'][number]): string {
  const all = Object.keys(lines).map(Number);
  const [whole, partly] = [missedLines.filter((line) => !lines[line]), partlyRunLines].map((some) => ranges(some, all));
  return [whole, partly && `partly ${partly}`].filter(Boolean).join('; ');
}

/** A range runs on over lines that hold no command. */
function ranges(missed: number[], lines: number[]): string {
  const isMissed = new Set(missed);
  const found: number[][] = [];
  lines.forEach((line, index) => {
    if (!isMissed.has(line)) return;
    if (isMissed.has(lines[index - 1] ?? 0)) found.at(-1)?.splice(1, 1, line);
    else found.push([line]);
  });
  return found.map((range) => range.join('-')).join(', ');
}
