import type { Command } from 'unbash';
import { isBelow } from '../../../system/files';
import type { Bytes } from '../../../text/bytes';
import { expects } from '../../expect/kinds';
import type { CaseDescription } from '../../suite/case';
import type { Mutant } from './mutants';

/** A case that a mutant has passed, and the calls that it makes with none. */
export interface PassedCase {
  case: CaseDescription;
  calls: readonly Bytes[];
}

const CHANGES_FILES = /^(?:mkdir|rmdir|rm|cp|mv|ln|touch|chmod|install|tee|truncate|unlink|umask)$/;

const BY_OPERATOR: Record<string, Bytes> = {
  'end with status 0': 'an exit.expected, if the status reaches the end of cmd',
  'drop >&2': 'an err.expected, in a case that keeps the two streams apart',
  'drop exec': 'a check that the command keeps the process id, as in the cookbook',
  unquote: 'a case in which that value has a blank',
  errexit: 'a case in which a command fails, or --faults',
  pipefail: 'a case in which the start of a pipeline fails, or --faults',
};

/** What would catch a survivor, where that can be told. */
export function adviceFor({ operator, change, script }: Mutant, passedCases: readonly PassedCase[]): Bytes | undefined {
  if (change.dropped) return adviceForDropped(change.dropped, script.source, passedCases);
  if (operator === "swap a test's operator" && /^-[lg][te]$/.test(change.text))
    return 'a check of what happens when the two numbers are equal';
  return BY_OPERATOR[operator];
}

function adviceForDropped(command: Command, source: Bytes, passedCases: readonly PassedCase[]): Bytes | undefined {
  const name = command.name?.value ?? '';
  const lacks = (output: Bytes): boolean => passedCases.some((each) => !expects(each.case.expectations, output));
  const variable = /^\w+/.exec(command.args[0]?.text ?? '')?.[0];
  if (name === 'export' && variable)
    return `--env ${variable} on the fake of a command that needs it, and a calls.expected`;
  if (name === 'cd') return '--cwd on the fake of a later command, and a calls.expected';
  if (passedCases.some(({ calls }) => calls.some((call) => call.split(' ', 1)[0] === name))) return 'a calls.expected';
  const written = command.redirects.flatMap(
    ({ pos, end }) => /^\d?>[>|]?\s*(?!\/dev\/)([^&>\s].*)/s.exec(source.slice(pos, end))?.[1] ?? [],
  );
  const writes = written.length > 0;
  const targets =
    writes || !/^(?:rm|rmdir|unlink)$/.test(name)
      ? [...written, ...(writes ? [] : command.args.slice(-1).map(({ text }) => text))]
      : [];
  if (targets.some((target) => isRemovedBy(source, target))) return undefined;
  if ((writes || CHANGES_FILES.test(name)) && lacks('files')) return 'a files.expected';
  return /^(?:echo|printf)$/.test(name) && !writes ? 'an expectation of what it prints' : undefined;
}

/** Whether the script seems to remove this file, or a directory above it. No list of files would then show it. */
function isRemovedBy(source: Bytes, target: Bytes): boolean {
  const plain = (word: Bytes): Bytes => word.replace(/["'{}\\]|\/\*$/g, '');
  const removed = [...source.matchAll(/\b(?:rm|unlink)[ \t]([^;&|\n]*)/g)].flatMap(([, words = '']) =>
    words.split(/[ \t]+/).map(plain),
  );
  return removed.some((path) => path !== '' && isBelow(plain(target), path));
}
