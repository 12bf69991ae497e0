import { Help } from 'commander';
import { type CommandTable, type OptionRow, spelling } from './table';

const WIDTH = 80;
const TERM_WIDTH = 22;

function groupsOf({ options }: CommandTable): OptionRow[][] {
  const groups: OptionRow[][] = [];
  for (const row of options) if (row.heading || !groups.at(-1)?.push(row)) groups.push([row]);
  return groups;
}

export function renderHelp(...tables: CommandTable[]): string {
  const help = new Help();
  help.helpWidth = WIDTH;
  const section = (title: string, rows: readonly (readonly [string, string])[]): string[] =>
    rows.length === 0
      ? []
      : [[title, ...rows.map(([term, text]) => help.formatItem(term, TERM_WIDTH, text, help))].join('\n')];

  const blocks = tables.flatMap((table) => [
    table.usage.map((line, index) => `${index === 0 ? 'Usage:' : '      '} ${line}`).join('\n'),
    ...table.about.map((paragraph) => help.boxWrap(paragraph, WIDTH)),
    ...groupsOf(table).flatMap((rows) =>
      rows[0]?.isBrief
        ? `${rows[0].heading}:\n  ${rows.map(spelling).join(', ')}`
        : section(
            `${rows[0]?.heading ?? 'Options'}:`,
            rows.map((row) => [spelling(row), row.help]),
          ),
    ),
  ]);
  return `${[
    ...blocks,
    ...section(
      'Environment:',
      tables.flatMap((table) => table.variables ?? []),
    ),
  ].join('\n\n')}\n`;
}
