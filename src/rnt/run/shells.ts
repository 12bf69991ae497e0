import type { Bytes } from '../../text/bytes';
import { quote } from '../../text/quote';
import type { Ending } from '../judge/run';
import type { Deadline } from './deadline';
import type { Program } from './programs';
import { type Launcher, launch } from './scripts';

/** The shells in which `cmd` and `post` run. Their outputs go to the pipes STEM.out, STEM.err and STEM.post. */
export interface Shells {
  /** `cmd` waits for `onStart`. */
  runCmd(onStart: (() => void) | undefined, deadline: Deadline): Promise<Ending>;
  runPost(post: Program, deadline: Deadline): Promise<Ending>;
  close(): Promise<void>;
}

export const toOutputs = (stem: Bytes): Bytes => `>>${quote(`${stem}.out`)} 2>>${quote(`${stem}.err`)}`;

/** For a case with no profile: a new shell for each. */
export const plainShells = (launcher: Launcher, cmd: Program): Shells => ({
  runCmd(onStart, deadline) {
    onStart?.();
    return launch(launcher, 'cmd', [...cmd.interpreter, './cmd'], toOutputs(launcher.stem), deadline);
  },
  runPost: ({ interpreter }, deadline) =>
    launch(launcher, 'post', [...interpreter, './post'], `>>${quote(`${launcher.stem}.post`)} 2>&1`, deadline),
  close: () => Promise.resolve(),
});
