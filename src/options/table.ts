/** One row of a command's table of options, which feeds parsing, help, the man page and completions. */
export interface OptionRow {
  /** Starts a group in the help, of this row and those after it. */
  heading?: string;
  /** As typed: `-x` or `--times`. */
  flag: string;
  /** Another spelling. */
  alias?: string;
  /** The name of its value, if it takes one. */
  value?: string;
  /** The value may be left out, and must be joined with "=". */
  optional?: boolean;
  /** What a shell offers for the value. */
  complete?: 'file' | 'command' | readonly string[];
  help: string;
  /** Its group's heading says it all, so the help has the group on one line. */
  isBrief?: boolean;
}

export interface CommandTable {
  name: string;
  /** For the name of a man page. */
  summary?: string;
  usage: readonly string[];
  /** Paragraphs. */
  about: readonly string[];
  /** What a shell offers for the operands. */
  operands: 'file' | 'command';
  options: readonly OptionRow[];
  variables?: readonly (readonly [name: string, help: string])[];
}

export function spelling({ flag, alias, value, optional }: OptionRow): string {
  const flags = alias ? `${flag}, ${alias}` : flag;
  if (!value) return flags;
  return optional ? `${flags}[=${value}]` : `${flags} ${value}`;
}
