/** The original's statuses for misuse. With these, the usage block follows the error. */
export const MISSING_OPERAND = 100;
export const CONFLICT = 101;

const OUTPUTS = ['--out', '--err', '--out-file', '--err-file'];

/** Each pair stands once; it conflicts in either order. */
const PAIRS: Record<string, string[]> = {
  '-b': ['-e', '-o', '-p', ...OUTPUTS],
  '-e': ['-o', '-p', '-t', '--err', '--err-file'],
  '-o': ['-p', '-t', '--out', '--out-file'],
  '-p': ['-t', '-x', '--signal', ...OUTPUTS],
  '-t': ['-x', '--signal', ...OUTPUTS],
  '--out': ['--out-file'],
  '--err': ['--err-file'],
  '--glob': ['--regex'],
  '--signal': ['-x'],
  '--handler': ['-b', '-e', '-o', '-p', '-t', '-x', '--signal', '--record', ...OUTPUTS],
  '--record': ['-b', '-e', '-o', '-p', '-x', '--signal', '--write', '--write-text', ...OUTPUTS],
};

/** The options that define nothing, each with the few others that it takes. */
const VERBS = {
  '-w': [],
  '--without': [],
  '--verify': [],
  '--reset': [],
  '--list': ['--json'],
  '--export': ['--redact'],
};

export type Verb = keyof typeof VERBS;

const COMPANIONS: Record<string, string[]> = VERBS;

export const conflicts = (one: string, other: string): boolean =>
  COMPANIONS[one] ? !COMPANIONS[one].includes(other) : (PAIRS[one]?.includes(other) ?? false);
