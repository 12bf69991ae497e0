import { read, remove } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { quote } from '../../text/quote';
import type { Files } from '../form/form';
import type { Ending, ScriptRun } from '../judge/run';
import { Gate } from './gate';
import type { Scope } from './scope';
import { isShell } from '../programs/shebang';
import type { Runner } from '../host/runner';

/** Aborts when a script must end. After a timeout, its reason is the number of seconds. */
export type Deadline = AbortSignal;

/** Where scripts run. */
export interface Stage {
  scope: Pick<Scope, 'stem' | 'exports'>;
  runner: Runner;
  dir: Bytes;
  /** The same directory, as rnt reaches it. */
  files?: Files;
  /** Default: the caller's. */
  umask?: string;
  args: readonly Bytes[];
}

export interface Program {
  interpreter: readonly Bytes[];
  /** Absolute. */
  path: Bytes;
}

/** After Ctrl-C, the user is waiting. */
const CLEAN_UP_AFTER_INTERRUPT_SECONDS = 3;

/** Runs `cmd` or `post`, in a shell that first sources the profiles. The script waits for `onStart`. */
export async function runScript(
  stage: Stage,
  name: 'cmd' | 'post',
  interpreter: readonly Bytes[],
  profiles: readonly Bytes[],
  deadline: Deadline,
  onStart?: () => void,
): Promise<ScriptRun> {
  // The outputs are new, so sh need not empty them, which on ext4 would send them to the disk.
  const redirections = name === 'cmd' ? '1<>out.actual 2<>err.actual' : '1<>post.actual 2>&1';
  if (profiles.length === 0) {
    onStart?.();
    return { ending: await start(stage, name, [...interpreter, `./${name}`], redirections, deadline) };
  }

  const mark = `${stage.scope.stem}.profile`;
  const gate = onStart && new Gate(mark, onStart);
  const [here, there] = [`./${name}`, `${stage.dir}/${name}`].map(quote) as [Bytes, Bytes];
  const shell = isShell(interpreter) ? interpreter : ['/bin/sh'];
  const withPath = (path: Bytes): Bytes =>
    shell === interpreter ? `. ${path}` : `exec ${interpreter.map(quote).join(' ')} ${path} "$@"`;
  // Not ". profile || exit", in which set -e would have no effect. The mark shows that the script was reached.
  const code =
    profiles.map((profile) => `. ${quote(profile)}; case $? in 0) ;; *) exit 1 ;; esac; `).join('') +
    // A path that the shell remembered in a profile would win over a later fake.
    '{ hash -r || :; } 2>/dev/null; ' +
    `: >|${quote(mark)}; ${gate?.code ?? ''}FAKE_PHASE=${name}; if [ ${here} -ef ${there} ]; then ${withPath(here)}; else ${withPath(there)}; fi`;
  const ending = await start(stage, 'hook', [...shell, '-c', code, `./${name}`], redirections, deadline);
  gate?.close();
  const wasReached = read(mark) !== undefined;
  remove(mark);
  return wasReached || ending.kind !== 'exit'
    ? { ending }
    : {
        ending: { kind: 'unreached' },
        output: read(`${stage.files?.dir ?? stage.dir}/${name === 'cmd' ? 'err' : 'post'}.actual`),
      };
}

/** Runs one of the suite's hooks, whose output matters only if it fails. */
export async function runHook(stage: Stage, { interpreter, path }: Program, deadline: Deadline): Promise<ScriptRun> {
  const file = `${stage.scope.stem}.output`;
  const ending = await start(stage, 'hook', [...interpreter, path], `>|${quote(file)} 2>&1`, deadline);
  const output = ending.kind === 'exit' && ending.status === 0 ? undefined : read(file);
  remove(file);
  return { ending, output };
}

/** Runs a hook that cleans up, which it gets a moment for even after Ctrl-C. */
export function runCleanUp(
  stage: Stage,
  hook: Program,
  seconds: number | undefined,
  interrupt: AbortSignal,
): Promise<ScriptRun> {
  const [limit, signal] = interrupt.aborted
    ? [CLEAN_UP_AFTER_INTERRUPT_SECONDS, new AbortController().signal]
    : [seconds, interrupt];
  return withDeadline(limit, signal, (deadline) => runHook(stage, hook, deadline));
}

/** FAKE_PHASE lets the sandbox pass what hooks run, and `--strict` know the rules that `cmd` defines. */
async function start(
  { scope, runner, dir, args, umask }: Stage,
  phase: string,
  words: readonly Bytes[],
  redirections: Bytes,
  deadline: Deadline,
): Promise<Ending> {
  const script = `${umask ? `umask ${umask}; ` : ''}${scope.exports} FAKE_PHASE=${phase}; exec ${[...words, ...args].map(quote).join(' ')} ${redirections}`;
  const ending = await runner.run(dir, script, deadline, scope.stem);
  return (
    ending ??
    (typeof deadline.reason === 'number' ? { kind: 'timeout', seconds: deadline.reason } : { kind: 'interrupt' })
  );
}

export async function withDeadline<T>(
  seconds: number | undefined,
  interrupt: AbortSignal,
  work: (deadline: Deadline) => Promise<T>,
): Promise<T> {
  if (!seconds || interrupt.aborted) return work(interrupt);
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  // A case may have ended while another's diff kept us busy, so its status is read first.
  const timer = setTimeout(() => setImmediate(() => controller.abort(seconds)), seconds * 1000);
  interrupt.addEventListener('abort', abort);
  try {
    return await work(controller.signal);
  } finally {
    clearTimeout(timer);
    interrupt.removeEventListener('abort', abort);
  }
}
