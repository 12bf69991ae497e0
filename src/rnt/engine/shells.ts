import { quote } from '../../text/quote';
import type { Ending } from '../place/ending';
import type { Deadline } from './deadline';
import type { Program } from './programs';
import { type Launcher, launch } from './scripts';
import type { Streams } from './streams';

/** The shells in which `cmd` and `post` run. Their outputs go to the pipes STEM.out, STEM.err and STEM.post. */
export interface Shells {
  /** `cmd` waits for `onStart`. */
  runCmd(onStart: (() => void) | undefined, streams: Streams): Promise<Ending>;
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
