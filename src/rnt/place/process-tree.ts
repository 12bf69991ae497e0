import { type Process, commandLinesOf } from '../../platform/processes';
import type { Bytes } from '../../text/bytes';
import { showCommand } from '../../text/quote';

const MOST_SHOWN = 30;
const LONGEST_LINE = 300;

/** Lines that show a case's processes, each below its parent, and none of rnt's own. `show` spells an argument. */
export function showTree(processes: readonly Process[], show: (word: Bytes) => Bytes = (word) => word): Bytes[] {
  const commands = commandLinesOf(processes);
  const byId = new Map(processes.map((each) => [each.pid, each]));
  const describe = ({ pid, parent, group }: Process, above: Bytes | undefined): Bytes | undefined => {
    const words = commands.get(pid) ?? [];
    const line = words.join(' ');
    const isFork = line === commands.get(parent)?.join(' ') && byId.has(parent);
    if (line === '' || (line === '/bin/sh -s' && (pid === group || isFork))) return undefined;
    // The shell of a profile becomes cmd. The copy of it that waits for post has no parent here.
    const isProfile = /^\S+(?: \S+)*? -c _fake_first=/.test(line) && byId.has(parent);
    if (/\b_fake_\w+[=(]/.test(line) && !isProfile) return undefined;
    if (isFork) return above && 'a subshell';
    // That of a rule's --delay.
    if (above?.endsWith('(a fake)') && words[0]?.endsWith('/sleep')) return undefined;
    const [command = '', ...args] = isProfile ? [words[0] ?? '', './cmd'] : words.map(show);
    const fake = /^\$FAKE_BINDIR\/([^/]+)$/.exec(args[0] ?? '')?.[1];
    if (fake) return `${showCommand(fake, args.slice(1))} (a fake)`;
    const owner = /^\$FAKE_BINDIR\/\.([^/]+)\/.*body$/.exec(args[0] ?? '')?.[1];
    if (owner) return `${showCommand(owner, args.slice(1))} (a fake's body)`;
    return showCommand(command, args);
  };
  const linesOf = (each: Process, indent: string, above?: Bytes): Bytes[] => {
    const line = describe(each, above);
    const below = processes
      .filter(({ parent }) => parent === each.pid)
      .flatMap((child) => linesOf(child, line ? `${indent}  ` : indent, line));
    return line
      ? [indent + (line.length > LONGEST_LINE ? `${line.slice(0, LONGEST_LINE)}...` : line), ...below]
      : below;
  };
  const lines = processes.filter(({ parent }) => !byId.has(parent)).flatMap((each) => linesOf(each, ''));
  return lines.length > MOST_SHOWN ? [...lines.slice(0, MOST_SHOWN), `and ${lines.length - MOST_SHOWN} more`] : lines;
}
