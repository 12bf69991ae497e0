import { read, remove } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { quote } from '../../text/quote';
import type { Runner } from '../place/host';
import { type Deadline, until, withDeadline } from './deadline';
import type { Program } from './programs';
import type { Ending, ScriptRun } from './run';

/** How the scripts of one case, or the hooks of one suite, are started. */
export interface Launcher {
  runner: Runner;
  /** Starts the names of their temporary files. */
  stem: Bytes;
  /** sh that sets their variables. */
  exports: Bytes;
  /** sh for `cmd` and `post`, and not for hooks. */
  ownMark?: Bytes;
  args: readonly Bytes[];
}

/** Lets the sandbox pass what hooks run, and `--strict` know the rules that `cmd` defines. */
export type Phase = 'hook' | 'cmd' | 'post';

/** After Ctrl-C, the user is waiting. */
const CLEAN_UP_AFTER_INTERRUPT_SECONDS = 3;

/** sh that makes a shell one of this phase. */
export const enterPhase = ({ ownMark }: Launcher, phase: Phase): Bytes =>
  `FAKE_PHASE=${phase}${ownMark && phase !== 'hook' ? `; ${ownMark}` : ''}`;

export function launch(
  launcher: Launcher,
  phase: Phase,
  words: readonly Bytes[],
  redirections: Bytes,
  deadline: Deadline,
): Promise<Ending> {
  const { runner, args } = launcher;
  const script = `${launcher.exports} ${enterPhase(launcher, phase)}; exec ${[...words, ...args].map(quote).join(' ')} ${redirections}`;
  return until(deadline, runner, () => runner.start(script));
}

/** Runs one of the suite's hooks, whose output matters only if it fails. */
export async function runHook(
  launcher: Launcher,
  { interpreter, path }: Program,
  deadline: Deadline,
): Promise<ScriptRun> {
  const file = `${launcher.stem}.output`;
  const ending = await launch(launcher, 'hook', [...interpreter, path], `>>${quote(file)} 2>&1`, deadline);
  const output = ending.kind === 'exit' && ending.status === 0 ? undefined : read(file);
  remove(file);
  return { ending, output };
}

/** Runs a hook that cleans up, which it gets a moment for even after Ctrl-C. */
export function runCleanUp(
  launcher: Launcher,
  hook: Program,
  seconds: number | undefined,
  interrupt: AbortSignal,
): Promise<ScriptRun> {
  const [limit, signal] = interrupt.aborted
    ? [CLEAN_UP_AFTER_INTERRUPT_SECONDS, new AbortController().signal]
    : [seconds, interrupt];
  return withDeadline(limit, signal, (deadline) => runHook(launcher, hook, deadline));
}
