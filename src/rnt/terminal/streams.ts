import { Refusal } from '../../system/errors';
import { read } from '../../system/files';
import { type Bytes, encode } from '../../text/bytes';
import { quote, visible } from '../../text/quote';
import type { ScriptRun } from '../engine/run';
import { launch } from '../engine/scripts';
import type { OpenStreams } from '../engine/streams';
import { expects, forbids, kindsFor } from '../expect/kinds';
import { Conversation, PATIENCE_SECONDS } from './conversation';
import { Screen } from './screen';
import { Terminal } from './terminal';

const MAX_SHOWN = 64 * 1024 * 1024;

/** How the talk with a script has gone. */
export interface Talk {
  /** Set if the script must be ended, with the reason. */
  stall?: Bytes;
  /** Lines that say what to do about a stall or a timeout. */
  advice?: Bytes;
  unasked?: Bytes;
  /** The screen at each prompt. */
  screens?: string[][];
}

/** Who types. `mirror` gets all that the terminal shows. */
export interface Typist {
  talk(conversation: Conversation): Promise<Talk>;
  mirror?: (bytes: Buffer) => void;
}

/** Runs `cmd` on a terminal. Its `out` is what a person would have seen there. */
export const onTerminal =
  (typist: Typist, seconds = PATIENCE_SECONDS): OpenStreams =>
  async ({ case: { expectations, settings }, pipes, session, launcher, outputs }, deadline) => {
    const stall = (): void => deadline.pass({ kind: 'interrupt' });
    const wantsColours = expects(expectations, 'colours');
    const screen = new Screen(wantsColours, (reply) => conversation.send(reply));
    outputs.create('out.actual');
    await outputs.capture('err');
    const raw: Bytes[] = [];
    const keepsRaw = ['out', 'screens'].some((name) => kindsFor(expectations, name).some(forbids));
    const terminal = await Terminal.open(pipes, launcher.stem, (bytes) => {
      if (keepsRaw) raw.push(bytes.toString('latin1'));
      typist.mirror?.(bytes);
      outputs.onText?.('out', bytes);
      if (terminal.received > MAX_SHOWN) stall();
      else
        screen.write(
          bytes,
          terminal.size(() => session.processes()),
        );
    });
    const complaints = `${launcher.stem}.script`;
    let isGone = false;
    const patience = settings.timeout ? Infinity : seconds;
    const conversation = new Conversation(
      terminal,
      screen,
      () => session.processes(),
      () => isGone || deadline.ending !== undefined,
      patience,
    );
    let talk: Talk = {};
    const halt = (): void => {
      if (!isGone && conversation.mayBeReading) terminal.halt(session.processes());
    };
    deadline.listeners.add(halt);

    return {
      async launch(phase, words) {
        const command = terminal.around([...words, ...launcher.args]);
        const redirections = `>>${quote(`${launcher.stem}.out`)} 2>${quote(complaints)}`;
        const running = launch({ ...launcher, args: [] }, phase, command, redirections, deadline);
        const ended = running.finally(() => (isGone = true));
        ended.catch(() => undefined); // It is awaited below.
        try {
          talk = await typist.talk(conversation);
          if (!talk.stall) await conversation.awaitLastWords();
        } finally {
          if (terminal.status === undefined && !isGone) stall();
          else terminal.hangUp();
          await ended;
        }
        if (terminal.received > MAX_SHOWN) throw new Refusal('cmd has printed over 64 MiB on its terminal');
        if (talk.stall) return { kind: 'stalled', cause: talk.stall };
        const ending = await ended;
        if (ending.kind !== 'exit') return ending;
        if (terminal.status !== undefined) return { kind: 'exit', status: terminal.status };
        const cause = terminal.hasBegun
          ? 'its terminal was closed'
          : `script has not made a terminal: ${visible(read(complaints)?.trim() ?? '')}`;
        return { kind: 'lost', cause };
      },

      async finish(ending): Promise<ScriptRun> {
        await outputs.awaitWhole(['err'], () => false);
        outputs.create('out.actual', encode(screen.transcript()));
        if (wantsColours) outputs.create('colours.actual', encode(screen.transcript(true)));
        const screens = talk.screens?.map((rows, index) => [`[prompt ${index + 1}]`, ...rows, ''].join('\n'));
        if (expects(expectations, 'screens')) outputs.create('screens.actual', encode(screens?.join('') ?? ''));
        // The stream itself has what was overwritten, tabs and escapes.
        const stream = raw.join('').replaceAll('\r\n', '\n');
        const stages = stream.replace(/\x1b\[[0-?]*[ -/]*[@-~]/g, '').replaceAll('\r', '\n');
        const others = `${encode([...screen.wiped, ...(talk.screens ?? []).flat(), ...screen.picture(), ''].join('\n'))}${stream}${stages === stream ? '' : `\n${stages}`}`;
        outputs.alsoShown.set('out', others);
        if (keepsRaw) outputs.alsoShown.set('screens', encode(screen.transcript()) + others);
        if (ending.kind === 'exit') return { ending, unasked: talk.unasked };
        const picture = screen.picture().map((row) => `| ${visible(encode(row))}\n`);
        return { ending, output: picture.join('') + (talk.advice ?? '') };
      },

      close() {
        deadline.listeners.delete(halt);
        terminal.close();
      },
    };
  };
