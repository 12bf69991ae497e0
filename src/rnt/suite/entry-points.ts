/** What differs between `rnt` and the original's scripts, whose users compare their output byte for byte. */
export interface EntryPoint {
  /** Starts its messages. */
  name: string;
  /** Starts the message about a case with no `cmd`. */
  caseRunner: string;
  /** `any` is a case, several, one run of one, a suite, or a directory above suites. */
  operand: 'any' | 'suite' | 'case';
  takesOptions: boolean;
  /** Whether $SHELL runs the scripts, where no option names a shell. */
  usesShellVariable: boolean;
  /** Warnings, advice, and notes about a pass. */
  advises: boolean;
  /** Whether a report starts with the cause, marks words, says a thing once, and is written after Ctrl-C. */
  explains: boolean;
  /** Whether a diff shows paths as placeholders, though the expected file has none. */
  showsPlaceholders: boolean;
  /** Whether an output that `post` has removed is still compared with what is expected of it. */
  restoresOutputs: boolean;
  /** Whether the processes that cases leave behind are ended with the run. */
  endsProcesses: boolean;
}

export function entryPoint(name = 'rnt'): EntryPoint {
  const isRnt = name === 'rnt';
  return {
    name,
    caseRunner: isRnt ? name : 'run-test.sh',
    operand: isRnt ? 'any' : name === 'run-test.sh' ? 'case' : 'suite',
    takesOptions: isRnt,
    usesShellVariable: !isRnt,
    advises: isRnt,
    explains: isRnt,
    showsPlaceholders: isRnt,
    restoresOutputs: isRnt,
    endsProcesses: isRnt,
  };
}
