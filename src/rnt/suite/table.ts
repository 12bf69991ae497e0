import { Refusal } from '../../system/errors';
import type { Bytes } from '../../text/bytes';
import { cite, plural, visible } from '../../text/quote';
import type { Source } from './case';
import { linesOf, trim } from './contents';

export interface Row {
  /** What tells it from the others. */
  name: Bytes;
  values: ReadonlyMap<string, Bytes>;
}

/** A shell or rnt would overwrite these, or be upset by them. */
const RESERVED =
  /^(?:_|PATH|IFS|(?:OLD)?PWD|E?UID|PPID|RANDOM|SECONDS|LINENO|OPT(?:IND|ARG)|PS\d|ENV|SHLVL|SHELLOPTS|GROUPS|BASH\w*|(?:RNT|FAKE|_fake)_\w*)$/;

const LONGEST_NAME = 40;

/** Markdown's line under the header. With no bars around it, a row of `-` or `--` is more likely arguments. */
const isRule = (line: Bytes): boolean => /^[|: \t-]+$/.test(line) && /---|:-|-:|^\|(?: *-+ *\|)+$/.test(line);

export function readTable(table: Source): Row[] {
  const refuse = (line: number, cause: Bytes): never => {
    throw new Refusal(`${visible(table.place(line))}: ${cause}`);
  };
  const [header, ...lines] = linesOf(table, 'rnt.table').filter(({ line }) => !line.startsWith('#'));
  if (!header) return refuse(0, 'rnt.table is empty; it wants a line of names, and then a line for each row');

  // Without them in the header, a bar at the edge of a row stands beside an empty value.
  const [hasLeft, hasRight] = [header.line.startsWith('|'), header.line.endsWith('|')];
  const cellsOf = (line: Bytes): Bytes[] =>
    line
      .slice(hasLeft && line.startsWith('|') ? 1 : 0, hasRight && /(?<!\\)\|$/.test(line) ? -1 : undefined)
      .split(/(?<!\\)\|/)
      .map((cell) =>
        trim(cell)
          .replaceAll('\\|', '|')
          // Quotes that close before the end belong to the value.
          .replace(/^(?!"[^"]+"[ \t,:=])"(.*)"$/s, '$1'),
      );
  const names = cellsOf(header.line);
  names.forEach((name, index) => {
    if (!/^[A-Za-z_]\w*$/.test(name))
      refuse(header.number, `the header of rnt.table wants names of variables with | between them, got ${cite(name)}`);
    if (RESERVED.test(name)) refuse(header.number, `${name} is the shell's or rnt's own, and cannot name a column`);
    if (names.indexOf(name) < index) refuse(header.number, `two columns are named ${name}`);
  });

  const rows = lines.slice(lines[0] && isRule(lines[0].line) ? 1 : 0).map(({ line, number }) => {
    const cells = cellsOf(line);
    const hint = cells.length > names.length ? '; write a bar in a value as \\|' : '';
    if (cells.length !== names.length)
      refuse(
        number,
        `the row has ${plural(cells.length, 'value')}, and the header ${plural(names.length, 'name')}${hint}`,
      );
    return cells;
  });
  if (rows.length === 0) refuse(header.number, 'rnt.table has no row under its header, so nothing would be tested');
  return namesOf(rows).map((name, at) => ({
    name,
    values: new Map(names.map((column, index) => [column, rows[at]?.[index] as Bytes])),
  }));
}

/** A row is named by its first value, with as many more as it takes to tell it from the others, or else a number. */
function namesOf(rows: readonly Bytes[][]): Bytes[] {
  const show = (value: Bytes): Bytes => {
    const short =
      value.length > LONGEST_NAME
        ? `${value.slice(0, LONGEST_NAME).replace(/[\xc0-\xff][\x80-\xbf]*$/, '')}...`
        : value;
    return visible(/^$|^\s|\s$/.test(short) ? `"${short}"` : short);
  };
  let names = rows.map(([first = '']) => show(first));
  for (let column = 1; column < (rows[0]?.length ?? 0); column++) {
    const counts = new Map<Bytes, number>();
    for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1);
    names = names.map((name, at) => (counts.get(name) === 1 ? name : `${name} | ${show(rows[at]?.[column] as Bytes)}`));
  }
  const taken = new Set<Bytes>();
  return names.map((name, at) => {
    while (taken.has(name)) name += ` #${at + 1}`;
    taken.add(name);
    return name;
  });
}
