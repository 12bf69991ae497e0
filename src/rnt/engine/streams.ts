import { areBusy } from '../../platform/processes';
import { read } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { quote } from '../../text/quote';
import type { Ending } from '../place/host';
import type { Deadline } from './deadline';
import type { ScriptRun } from './run';
import { type Launcher, type Phase, type Program, launch } from './scripts';
import type { Site } from './site';

/** What the input and outputs of `cmd` are joined to: pipes, or a terminal. */
export interface Streams {
  launch(phase: Phase, words: readonly Bytes[]): Promise<Ending>;
  /** After that. The `.actual` files are then whole. */
  finish(ending: Ending): Promise<ScriptRun>;
  close(): void;
}

export type OpenStreams = (site: Site, deadline: Deadline) => Promise<Streams>;

const toOutputs = (stem: Bytes): Bytes => `>>${quote(`${stem}.out`)} 2>>${quote(`${stem}.err`)}`;

export const openPipes: OpenStreams = async ({ session, launcher, outputs }, deadline) => {
  for (const role of ['out', 'err']) await outputs.capture(role);
  return {
    launch: (phase, words) => launch(launcher, phase, words, toOutputs(launcher.stem), deadline),
    async finish(ending) {
      await outputs.awaitWhole(['out', 'err'], () => areBusy(session.processes()));
      return { ending, output: ending.kind === 'unreached' ? read(`${session.dir}/err.actual`) : undefined };
    },
    close: () => undefined,
  };
};

/** The shells in which `cmd` and `post` run. Their outputs go to the pipes STEM.out, STEM.err and STEM.post. */
export interface Shells {
  /** `cmd` waits for `onStart`. */
  runCmd(onStart: (() => void) | undefined, streams: Streams, deadline: Deadline): Promise<Ending>;
  runPost(post: Program, deadline: Deadline): Promise<Ending>;
  close(): Promise<void>;
}

/** For a case with no profile: a new shell for each. */
export const plainShells = (launcher: Launcher, cmd: Program): Shells => ({
  runCmd(onStart, streams) {
    onStart?.();
    return streams.launch('cmd', [...cmd.interpreter, './cmd']);
  },
  runPost: ({ interpreter }, deadline) =>
    launch(launcher, 'post', [...interpreter, './post'], `>>${quote(`${launcher.stem}.post`)} 2>&1`, deadline),
  close: () => Promise.resolve(),
});
