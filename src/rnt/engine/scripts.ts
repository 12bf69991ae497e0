import { readStart, remove, stat } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { SCRIPT_START, scriptFault } from '../../text/encoding';
import { quote } from '../../text/quote';
import type { Ending, Runner } from '../place/host';
import type { Script } from '../suite/case';
import { type ShellChoice, interpreterOf, isIgnored, readShebang } from '../suite/commands';
import { MAX_OUTPUT, SHOWN_OF_TOO_MUCH, TOO_MUCH } from './capture';
import { type Deadline, until, withDeadline } from './deadline';
import type { Run, ScriptRun } from './run';

export interface Program {
  interpreter: readonly Bytes[];
  /** Absolute. */
  path: Bytes;
}

/** Throws if the script asks for an interpreter that there is none of. */
export const programOf = ({ name, label, text }: Script, dir: Bytes, choice: ShellChoice): Program => ({
  path: `${dir}/${name}`,
  interpreter: interpreterOf(readShebang(text.slice(0, SCRIPT_START)), label, choice),
});

/** What about some scripts could explain a failure. */
export function remarksOn(
  scripts: readonly (Script | undefined)[],
  choice: ShellChoice,
): Pick<Run, 'misSaved' | 'ignoredShebangs'> {
  const starts = scripts.flatMap((script) => (script ? { ...script, text: script.text.slice(0, SCRIPT_START) } : []));
  return {
    misSaved: starts.flatMap(({ label, text }) => {
      const fault = scriptFault(text);
      return fault ? `${label} ${fault}; save it as UTF-8 with no BOM and with LF line endings` : [];
    }),
    ignoredShebangs: starts.flatMap(({ name, label, text }) => {
      const shebang = name !== 'rnt.profile' && readShebang(text);
      return shebang && isIgnored(shebang, choice) ? `${label} starts with ${text.split('\n', 1)[0]}` : [];
    }),
  };
}

/** How the scripts of one case, or the hooks of one suite, are started. */
export interface Launcher {
  runner: Runner;
  /** Starts the names of their temporary files. */
  stem: Bytes;
  /** sh that sets their variables. */
  exports: Bytes;
  /** Words to put before each command. */
  before?: readonly Bytes[];
  /** sh for `cmd` and `post`, and not for hooks. */
  ownMark?: Bytes;
  args: readonly Bytes[];
  /** Gives lines that show what they have running now. It never throws. */
  showProcesses: () => Bytes[];
}

/** Lets the sandbox pass what hooks run, and `--strict` know the rules that `cmd` defines. */
export type Phase = 'hook' | 'cmd' | 'post';

const SIZE_LOOK_MS = 100;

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
  const { runner, before = [], args } = launcher;
  const script = `${launcher.exports} ${enterPhase(launcher, phase)}; exec ${[...before, ...words, ...args].map(quote).join(' ')} ${redirections}`;
  return until(deadline, runner, () => runner.start(script));
}

/** Runs one of the suite's hooks, whose output matters only if it fails. */
export async function runHook(
  launcher: Launcher,
  { interpreter, path }: Program,
  deadline: Deadline,
): Promise<ScriptRun> {
  const file = `${launcher.stem}.output`;

  const watch = setInterval(() => (stat(file)?.size ?? 0) > MAX_OUTPUT && deadline.pass(TOO_MUCH), SIZE_LOOK_MS);
  const words = [...interpreter, path];
  const ending = await launch(launcher, 'hook', words, `>>${quote(file)} 2>&1`, deadline).finally(() =>
    clearInterval(watch),
  );
  const isTold = ending.kind !== 'exit' || ending.status !== 0;
  const output = isTold
    ? readStart(file, ending === TOO_MUCH ? SHOWN_OF_TOO_MUCH : (stat(file)?.size ?? 0))
    : undefined;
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
  return withDeadline(launcher.showProcesses, limit, signal, (deadline) => runHook(launcher, hook, deadline));
}
