import { type Bytes, decode, encode } from '../../text/bytes';
import { cite, plural, visible } from '../../text/quote';
import { CONTAINS } from '../expect/kinds';
import { LineMatcher } from '../expect/matcher';
import type { Paths } from '../expect/paths';
import { type Conversation, type Outcome, PATIENCE_SECONDS } from './conversation';
import { isSignal } from './keys';
import { type Step, type Stroke, formatPrompt } from './steps';
import type { Talk } from './streams';

/** Types each step's answer when the script asks for it. */
export async function answer(conversation: Conversation, steps: readonly Step[], paths: () => Paths): Promise<Talk> {
  const matcher = new LineMatcher({ kind: CONTAINS, paths });
  const screens: string[][] = [];
  const asks = ({ prompt }: Step, lines: string[]): boolean =>
    !prompt ||
    lines.some((line) => [line, line.trim(), `${line} `].some((form) => matcher.matches(prompt, encode(form))));
  const stop = (outcome: Outcome, index: number): Talk => ({
    screens,
    stall: outcome === 'ended' ? undefined : tellStall(outcome, steps[index]),
    advice: ['unread', 'background'].includes(outcome) ? '' : adviceAt(index, outcome === 'stuck'),
  });
  const adviceAt = (index: number, isSure: boolean): Bytes => {
    const [last, step] = [steps[index - 1], steps[index]];
    const recent = conversation.prompts.recent();
    const typed = last?.strokes.map(({ text }) => text).join('') ?? '';
    const isOnlyEcho = recent.length === 1 && encode(recent.join('')).trim().length <= typed.length;
    if (last && last.strokes.at(-1)?.key !== 'Enter' && isOnlyEcho)
      return `the answer of ${last.place} has no Enter; if it needs one, end it with <Enter>\n`;
    const later = steps.slice(index + 1).find((each) => each.prompt && asks(each, [decode(conversation.prompt)]));
    const where = step ? `before ${step.place}, or change that line` : 'to rnt.dialogue';
    const line = `${formatPrompt(visible(paths().abstract(conversation.prompt)))} ANSWER`;
    return `${isSure ? '' : 'if it waits for an answer, '}add this line ${where}:\n  ${line}\n${later ? `or move ${later.place} up, which fits this prompt\n` : ''}`;
  };

  for (const [index, step] of steps.entries()) {
    const [first] = step.strokes as [Stroke];
    // If one key is all that the script reads, the Enter would answer its next question.
    const isOneKey = step.strokes.length === 1 && first.key === 'Enter' && first.text.length === 1;
    const strokes = isOneKey ? [{ text: first.text }, { text: '', key: 'Enter' }] : step.strokes;
    for (const [at, stroke] of strokes.entries()) {
      const isAsked = (lines: string[]): boolean => at > 0 || asks(step, lines);
      const outcome = await conversation.awaitTurn({
        isAsked,
        hasPrompt: step.prompt !== '',
        isSignal: isSignal(stroke.key),
      });
      const isSpareEnter = isOneKey && at > 0;
      if (outcome === 'ended' && isSpareEnter) break;
      if (outcome !== 'ready') return { ...stop(outcome, index), unasked: tellUnasked(steps.slice(index), at > 0) };
      if (isSpareEnter && hasAskedAgain(conversation, first.text))
        return {
          screens,
          stall: `dialogue: the script has taken the answer of ${step.place} with no Enter; end that line with " (no-eol)"`,
        };
      if (at === 0) screens.push(conversation.screen.picture());
      conversation.type(stroke);
    }
  }
  return stop(await conversation.awaitTurn(), steps.length);
}

const hasAskedAgain = ({ screen, prompts, printed }: Conversation, typed: Bytes): boolean =>
  // The echo alone may overwrite a part of the prompt's line.
  printed > typed.length && !screen.isMenu && /\p{L}/u.test(prompts.recent().join('').replace(typed, ''));

function tellStall(outcome: Outcome, step: Step | undefined): Bytes {
  const wanted = step ? `${step.place} is for ${cite(step.prompt)}` : 'rnt.dialogue has no line left';
  if (outcome === 'background')
    return 'dialogue: a process uses the terminal from the background, and has been stopped for that; timeout, for one, needs --foreground';
  if (outcome === 'stuck') return `dialogue: the script waits at a prompt, and ${wanted}`;
  const what =
    outcome === 'unread' ? 'has shown the prompt and not read the terminal' : 'seems to have waited at a prompt';
  return `dialogue: the script ${what} for ${PATIENCE_SECONDS} seconds (--timeout sets another limit), and ${wanted}`;
}

function tellUnasked([step, ...later]: readonly Step[], isBegun: boolean): Bytes {
  const { place, prompt } = step as Step;
  const what = isBegun ? 'had taken all keys of' : `asked for ${prompt ? cite(prompt) : 'an answer'} of`;
  const more = later.length > 0 ? `, and ${plural(later.length, 'more line')}` : '';
  return `dialogue: the script ended before it ${what} ${place}${more}\n`;
}
