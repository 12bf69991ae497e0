import { type Bytes, encode } from '../../text/bytes';
import { cite, plural, visible } from '../../text/quote';
import { LineMatcher } from '../compare/matcher';
import type { Paths } from '../compare/paths';
import { type Conversation, type Outcome, PATIENCE_SECONDS } from './conversation';
import { isSignal } from './keys';
import { type Step, formatPrompt } from './steps';
import type { Talk } from './streams';

/** Types each step's answer when the script asks for it. */
export async function answer(conversation: Conversation, steps: readonly Step[], paths: () => Paths): Promise<Talk> {
  const matcher = new LineMatcher({ kind: 'contains', paths });
  const screens: string[][] = [];
  const stop = (outcome: Outcome, step?: Step): Talk => {
    const line = `${formatPrompt(visible(paths().abstract(conversation.prompt)))} ANSWER`;
    const where = step ? `before ${step.place}, or change that line` : 'to rnt.dialogue';
    const advice =
      outcome === 'unread'
        ? ''
        : `${outcome === 'stuck' ? '' : 'if it waits for an answer, '}add this line ${where}:\n  ${line}\n`;
    return { screens, advice, stall: outcome === 'ended' ? undefined : tellStall(outcome, step) };
  };

  for (const [index, step] of steps.entries()) {
    const { prompt, strokes } = step;
    const isAsked = (lines: string[]): boolean =>
      !prompt ||
      lines.some((line) => [line, line.trim(), `${line} `].some((form) => matcher.matches(prompt, encode(form))));
    for (const [at, stroke] of strokes.entries()) {
      const turn = {
        isAsked: at === 0 ? isAsked : () => true,
        hasPrompt: prompt !== '',
        isSignal: isSignal(stroke.key),
      };
      const outcome = await conversation.awaitTurn(turn);
      if (outcome !== 'ready') return { ...stop(outcome, step), unasked: tellUnasked(steps.slice(index), at > 0) };
      if (at === 0) screens.push(conversation.screen.picture());
      conversation.type(stroke);
    }
  }
  return stop(await conversation.awaitTurn());
}

function tellStall(outcome: Outcome, step: Step | undefined): Bytes {
  const wanted = step ? `${step.place} is for ${cite(step.prompt)}` : 'rnt.dialogue has no line left';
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
