import { read } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { quote } from '../../text/quote';
import type { Ending } from '../place/ending';
import { areBusy } from '../place/idle';
import type { Deadline } from './deadline';
import type { ScriptRun } from './run';
import { type Phase, launch } from './scripts';
import type { Site } from './site';

/** What the input and outputs of `cmd` are joined to: pipes, or a terminal. */
export interface Streams {
  /** Aborts with the case's deadline, or sooner if `cmd` can get no further. */
  readonly deadline: Deadline;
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
    deadline,
    launch: (phase, words) => launch(launcher, phase, words, toOutputs(launcher.stem), deadline),
    async finish(ending) {
      await outputs.awaitWhole(['out', 'err'], () => areBusy(session.processes()));
      return { ending, output: ending.kind === 'unreached' ? read(`${session.dir}/err.actual`) : undefined };
    },
    close: () => undefined,
  };
};
