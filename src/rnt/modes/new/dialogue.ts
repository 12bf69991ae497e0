import { dummyOf, hideSecrets } from '../../../inspect/details';
import type { Secrets } from '../../../inspect/secrets';
import { isTerminal } from '../../../system/stdio';
import type { Bytes } from '../../../text/bytes';
import { cite, visible } from '../../../text/quote';
import type { Paths } from '../../expect/paths';
import { printWarning } from '../../report/warnings';
import type { Request } from '../../suite/settings';
import type { Answer, Listener } from '../../terminal/listen';

/** A shorter secret would be found in text that has nothing to do with it. */
const SHORTEST_SOUGHT = 4;

/** Undefined unless someone is there to answer. */
export async function listenerFor(request: Request): Promise<Listener | undefined> {
  if (process.env.CI || !isTerminal(0) || !isTerminal(1)) return undefined;
  const { hasScript, listenToUser } = await import('../../terminal/index');
  if (hasScript(request)) return listenToUser();
  printWarning('the command gets no terminal, and you cannot answer it, since the program script is not installed');
  return undefined;
}

export interface Written {
  /** Of the case's `rnt.dialogue`. */
  text: Bytes;
  /** Whether a recorded command has asked something, which its fake will not. */
  hasLostPrompts: boolean;
  /** Whether the script itself was told a secret. */
  hasSecret: boolean;
  /** Of the hidden answers. */
  names: string[];
  warnings: Bytes[];
}

/** Adds each answer that was not echoed to `secrets`. */
export function writeDialogue({ answers, format }: Listener, secrets: Secrets, paths: Paths): Written {
  const warnings: Bytes[] = [];
  const names = new Map<Bytes, string>();
  const dummyFor = (text: Bytes): Bytes => {
    const name = names.get(text) ?? secrets.get(text) ?? `ANSWER${names.size + 1}`;
    names.set(text, name);
    // read drops the blanks at its edges.
    if (text.trim().length >= SHORTEST_SOUGHT) secrets.set(text.trim(), name);
    return dummyOf(name);
  };
  const safe = answers
    .filter(({ strokes }) => strokes.length > 0)
    .map((answer) => {
      const text = answer.strokes.map((stroke) => stroke.text).join('');
      if (!isSecret(answer, text)) return answer;
      const keys = answer.strokes.slice(answer.strokes.findLastIndex((stroke) => stroke.text));
      const after = keys.flatMap(({ key }) => (key ? { text: '', key } : []));
      const [first] = after;
      const strokes =
        first?.key === 'Enter' ? [{ text: dummyFor(text), key: 'Enter' }] : [{ text: dummyFor(text) }, ...after];
      return { ...answer, strokes };
    });
  const hasSecret = safe.some((answer) => !answer.isForCommand && !answers.includes(answer));
  const lost = safe.filter(({ isForCommand }) => isForCommand);
  for (const { prompt } of lost)
    warnings.push(
      `a recorded command has asked ${cite(hideSecrets(prompt, secrets))}, and its fake will not; to keep that command real, record again with --allow`,
    );
  const lines = safe
    .filter(({ isForCommand }) => !isForCommand)
    .map(({ prompt, strokes }) =>
      format({
        prompt: paths.abstract(hideSecrets(prompt, secrets)),
        strokes: strokes.map((stroke) => ({ ...stroke, text: hideSecrets(stroke.text, secrets) })),
      }),
    );
  return { text: lines.join(''), hasLostPrompts: lost.length > 0, hasSecret, names: [...names.values()], warnings };
}

export const tellUnproven = ({ text }: Written, cause: string): Bytes =>
  `no case was written: ${cause}.\n` +
  `Write the case by hand, with an answer that is no secret. Its rnt.dialogue would be:\n${visible(text, '\n').replace(/.+/g, '  $&')}`;

/** One key with no Enter is a choice from a menu. */
const isSecret = ({ isHidden, strokes }: Answer, text: Bytes): boolean =>
  isHidden && text !== '' && (text.length > 1 || strokes.some(({ key }) => key === 'Enter'));
