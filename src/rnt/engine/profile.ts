import { basename } from 'node:path';
import { assign, template } from '../../shim/templates';
import { pause } from '../../system/clock';
import { Refusal } from '../../system/errors';
import type { Bytes } from '../../text/bytes';
import { quote } from '../../text/quote';
import type { Ending } from '../place/host';
import type { Pipes } from '../place/pipes';
import { isShell } from '../suite/commands';
import { until } from './deadline';
import { type Launcher, type Program, enterPhase } from './scripts';
import type { Shells } from './streams';

const POLL_MS = 20;

/** How long the shell that waited for `post` gets to go. A job of the profile's may hold its pipe for good. */
const LEAVING_TRIES = 200;

export interface WithProfile {
  /** Up to three, by their paths. */
  profiles: readonly Bytes[];
  cmd: Program;
  post?: Program;
  /** Whether `post` wants its `$0` more than their functions. */
  needsOwnName: boolean;
}

/** For a case with a profile, which is sourced once: `cmd` and `post` both start from the shell as it left it. */
export async function profileShells(
  launcher: Launcher,
  pipes: Pipes,
  { profiles, cmd, post, needsOwnName }: WithProfile,
): Promise<Shells> {
  const { stem, runner } = launcher;
  let [heard, onHeard] = ['', (): void => undefined];
  const reports = await pipes.listen(stem, 'reports', (chunk) => ((heard += chunk.toString()), onHeard()));
  const turn = post && (await pipes.signal(`${stem}.turn`));
  const shell = [cmd, post].map((program) => program?.interpreter ?? []).find(isShell) ?? ['/bin/sh'];

  return {
    async runCmd(onStart, streams, deadline) {
      const gate = onStart && (await pipes.signal(`${stem}.gate`));
      let failure: Error | undefined;
      onHeard = () => {
        onHeard = () => undefined;
        try {
          onStart?.();
        } catch (error) {
          failure = error as Error;
        }
        gate?.send();
      };
      // It ignores TERM, so that a `kill 0` of cmd's spares it.
      const dismiss = (): void => turn?.close();
      deadline.listeners.add(dismiss);
      const values = {
        first: profiles[0] ?? '',
        second: profiles[1] ?? '',
        third: profiles[2] ?? '',
        reports: `${stem}.reports`,
        gate: gate ? `${stem}.gate` : '',
        turn: `${stem}.turn`,
        post: `${stem}.post`,
        run_cmd: `${enterPhase(launcher, 'cmd')}; ${start(cmd, shell === cmd.interpreter)}`,
        run_post: post ? `${enterPhase(launcher, 'post')}; ${startPostIn(shell, post, needsOwnName)}` : '',
      };
      const words = [...shell, '-c', assign(values) + template('rnt/engine/profile'), './cmd'];
      const ending = await streams.launch('hook', words);
      deadline.listeners.delete(dismiss);
      reports.drain();
      gate?.close();
      if (failure) throw failure;
      return heard.startsWith('ready\n') || ending.kind !== 'exit' ? ending : { kind: 'unreached' };
    },

    runPost(_, deadline) {
      if (!turn)
        throw new Refusal(
          'cmd wrote post, too late for it to start from the profile; put it in the case, or have rnt.setup write it',
        );
      return until(deadline, runner, async (): Promise<Ending> => {
        turn.send();
        const status = (): string | undefined => /^(\d+)\n/m.exec(heard)?.[1];
        while (reports.isHeld() && !status() && !deadline.ending)
          await new Promise<void>((resolve) => {
            const timer = setTimeout(resolve, POLL_MS);
            onHeard = () => (clearTimeout(timer), resolve());
          });
        return status()
          ? { kind: 'exit', status: Number(status()) }
          : { kind: 'lost', cause: 'the shell that waited for it was ended' };
      });
    },

    async close() {
      turn?.close();
      for (let tries = 0; turn && tries < LEAVING_TRIES && reports.isHeld(); tries++) await pause(1);
      reports.release();
    },
  };
}

/** By its short name if it can, as a shell's messages then show it. */
function start({ path, interpreter }: Program, isSourced: boolean): Bytes {
  const [here, there] = [`./${basename(path)}`, path].map(quote) as [Bytes, Bytes];
  const by = (file: Bytes): Bytes =>
    isSourced ? `. ${file}` : `exec ${interpreter.map(quote).join(' ')} ${file} "$@"`;
  return `if [ ${here} -ef ${there} ]; then ${by(here)}; else ${by(there)}; fi`;
}

/** Any shell can source a `post` that is for sh. One for another interpreter gets only what the profile has exported. */
function startPostIn(shell: readonly Bytes[], post: Program, needsOwnName: boolean): Bytes {
  const [program = '', ...args] = post.interpreter;
  const options = basename(program) === 'busybox' ? args.slice(1) : args;
  const isSettable = options.every((option) => /^(?:[-+][a-z]+|pipefail|errexit|nounset)$/.test(option));
  const isSame = program === shell[0];
  const isSourced =
    isShell(post.interpreter) && (isSame || basename(program) === 'sh') && (isSettable || shell === post.interpreter);
  const asSh = isSourced && !isSame && /^zsh/.test(basename(shell[0] ?? '')) ? 'emulate sh; ' : '';
  const set = isSourced && isSettable && options.length > 0 ? `set ${options.join(' ')}; ` : '';
  const run = asSh + set + start(post, isSourced);
  if (!isSourced) return run;
  // Only bash and zsh can change their $0. Any other shell starts anew, which keeps only the variables. mksh's `set` also lists
  // names that have no value, and some that cannot be set.
  const variables = `set | while IFS= read -r l; do case \${KSH_VERSION:+k}:$l in k:KSH_VERSION=* | k:PIPESTATUS*) ;; :* | *=*) command -p printf '%s\\n' "$l" ;; esac; done`;
  const anew = `exec ${shell.map(quote).join(' ')} -c "$(unset -f read; ${variables})"${quote(`\n${run}`)} ./post "$@"`;
  return `case \${ZSH_VERSION:+zsh}\${BASH_VERSION:+bash} in '') ${needsOwnName ? anew : ''} ;; bash) BASH_ARGV0=./post ;; zsh) 0=./post ;; esac; ${run}`;
}
