import { readProc } from '../../platform/processes';
import { pause } from '../../system/clock';
import { print, writeAll } from '../../system/stdio';
import { type Bytes, decode } from '../../text/bytes';
import type { OpenStreams } from '../engine/streams';
import type { Conversation } from './conversation';
import { isSignal, keyFor } from './keys';
import { type Step, type Stroke, formatStep } from './steps';
import { onTerminal } from './streams';

// Under --new, the user answers the real run.

const LOOK_MS = 10;

/** An escape sequence, a control character, or text. */
const KEYSTROKE = /^(?:\x1b(?:\[[0-?]*[ -/]*[@-~]|O.|[\]P][^\x07\x1b]*(?:\x07|\x1b\\))|[\0-\x1f\x7f]|[^\0-\x1f\x7f]+)/;

export interface Answer extends Pick<Step, 'prompt' | 'strokes'> {
  /** Whether some of its text was not echoed. */
  isHidden: boolean;
  /** Whether a recorded command has asked, and not the script. */
  isForCommand: boolean;
}

export interface Listener {
  open: OpenStreams;
  answers: Answer[];
  format: typeof formatStep;
}

export function listenToUser(): Listener {
  const answers: Answer[] = [];
  const talk = async (conversation: Conversation): Promise<object> => {
    const { stdin } = process;
    const typed = { text: '' };
    const hear = (chunk: Buffer): void => void (typed.text += chunk.toString('latin1'));
    stdin.setRawMode(true).on('data', hear).resume();
    try {
      await passKeys(conversation, typed, answers);
    } finally {
      stdin.off('data', hear).setRawMode(false).pause();
      // A program that was cut short has left its modes set.
      print(`${conversation.screen.isFullScreen ? '\x1b[?1049l' : ''}\x1b[?1l\x1b[?25h\x1b[m`);
    }
    return {};
  };
  return { open: onTerminal({ talk, mirror: (bytes) => writeAll(1, bytes) }, Infinity), answers, format: formatStep };
}

/** Keys wait until the script is ready, as they will in the case. */
async function passKeys(conversation: Conversation, typed: { text: Bytes }, answers: Answer[]): Promise<void> {
  let last: { stroke: Stroke; shown: string } | undefined;
  for (;;) {
    while (!typed.text && !conversation.hasEnded) await pause(LOOK_MS);
    const turn = {
      isAsked: () => true,
      hasPrompt: false,
      get isSignal() {
        return typed.text.includes('\x03') || isSignal(keyFor(typed.text.charAt(0)));
      },
    };
    const outcome = await conversation.awaitTurn(turn);
    const { screen } = conversation;
    const shown = screen.isFullScreen ? screen.picture().join('\n') : screen.transcript();
    const [open, text] = [answers.at(-1), decode(last?.stroke.text ?? '').trim()];
    if (open && last && text && shown.split(text).length <= last.shown.split(text).length) open.isHidden = true;
    if (outcome !== 'ready') return;
    // As ever, Ctrl-C ends rnt, unless it is an answer.
    if (typed.text.includes('\x03') && !conversation.mayBeReading) {
      process.kill(process.pid, 'SIGINT');
      typed.text = '';
      continue;
    }

    const [code = ''] = KEYSTROKE.exec(typed.text) ?? [];
    typed.text = typed.text.slice(code.length);
    const stroke = /^[\0-\x1f\x7f]/.test(code) ? { text: '', key: keyFor(code) } : { text: code };
    // The rest is the user's terminal answering a question that ours has answered.
    if (!stroke.text && !stroke.key) continue;
    const isSameLine = shown.split('\n').length === last?.shown.split('\n').length;
    const isOnlyEcho =
      !last?.stroke.text || open?.isHidden || shown.length - last.shown.length <= last.stroke.text.length + 1;
    const goesOn =
      open &&
      last?.stroke.key !== 'Enter' &&
      (screen.isFullScreen || (isSameLine && isOnlyEcho && !isNewQuestion(conversation, last)));
    if (!goesOn) {
      const isForCommand = conversation.readers.some(({ pid }) => readProc(pid, 'environ').includes('FAKE_NEW_CALL='));
      answers.push({ prompt: conversation.prompt, strokes: [], isHidden: false, isForCommand });
    }
    add(answers.at(-1) as Answer, stroke);
    last = { stroke, shown };
    conversation.type(stroke);
  }
}

/** After one key, the next question may follow on the same line. */
const isNewQuestion = ({ prompts }: Conversation, last?: { stroke: Stroke }): boolean =>
  last?.stroke.text.length === 1 && /\p{L}.*[?:]/u.test(prompts.recent().join('').slice(1));

/** What each of these takes back of a line. */
const ERASED: Record<string, RegExp> = { Backspace: /[^][\x80-\xbf]*$/, 'Ctrl-W': /[^ ]* *$/, 'Ctrl-U': /[^]*/ };

/** Joins what was typed key by key, less the slips that were taken back. */
function add({ strokes, isHidden }: Answer, stroke: Stroke): void {
  const [open, erased] = [strokes.at(-1), ERASED[stroke.key ?? '']];
  // After other keys, or for a default that was there before, the key itself is needed.
  if (open && !open.key && erased && (stroke.key === 'Backspace' || isHidden)) {
    if (!(open.text = open.text.replace(erased, ''))) strokes.pop();
  } else if (open && !open.key && [undefined, 'Enter'].includes(stroke.key)) {
    Object.assign(open, { text: open.text + stroke.text, key: stroke.key });
  } else {
    strokes.push({ ...stroke });
  }
}
