import type { Command, PipelineNode, SyntaxNode, Word } from 'unbash';
import type { Bytes } from '../../../text/bytes';
import { walk } from '../mutate/syntax';

// A probe expands its command's words once more, in its subshell, so that any sh can show them.

export interface Expanded {
  /** In the command's text. */
  start: number;
  end: number;
  /** sh that gives its fields to `_fake_word`. */
  code: Bytes;
}

const MAY_EXPAND = /[$*?~]|\[.*\]/;

/** These have another value in the probe, or on a second try. A newline would move the lines that follow. */
const IS_UNSTEADY =
  /\n|\$\{?[-_](?!\w)|RANDOM|LINENO|SECONDS|EPOCH|BASHPID|BASH_(?:SOURCE|LINENO|COMMAND|SUBSHELL)|FUNCNAME|PIPESTATUS|@P\}|\$\{[ |]/;

/** In `[[ ]]` a word may hold what would be an operator anywhere else. */
const IS_PLAIN = /^(?:"[^"]*"|[\w./${}:#%@[\]-]+)$/;

export const commandsOf = (node: PipelineNode): SyntaxNode[] =>
  (node.type === 'Pipeline' ? node.commands : [node]).map((each) => (each.type === 'Redirected' ? each.command : each));

/** Whether expanding it runs a command. */
export function hasSubstitution(node: unknown): boolean {
  let found = false;
  walk(node, (each) => (found ||= 'script' in each));
  return found;
}

/** The words that are worth expanding, and safe to expand twice. */
export function wordsToExpand(node: PipelineNode): Expanded[] {
  const words = commandsOf(node).flatMap((each) => {
    if (each.type === 'Command') return wordsOfCommand(each);
    const found: [Word, boolean][] = [];
    if (each.type === 'TestCommand')
      walk(
        each,
        (word, above) =>
          word.type === 'Word' &&
          IS_PLAIN.test(word.text) &&
          above[0]?.type.startsWith('Test') &&
          found.push([word, false]),
      );
    return found;
  });
  return words
    .filter(
      ([word]) =>
        MAY_EXPAND.test(word.text) &&
        !IS_UNSTEADY.test(word.text) &&
        !/`|\$\((?!\()/.test(word.text) &&
        !hasSubstitution(word),
    )
    .sort(([one], [other]) => one.pos - other.pos)
    .map(([{ pos, end, text }, isSplit]) => {
      const word = text.includes("'") ? text : text.replace(/(?<!\\)\$\?|\$\{\?\}/g, '${_fake_status}');
      const code = isSplit ? `_fake_word ${word}` : `_fake_value=${word}; _fake_word "$_fake_value"`;
      return { start: pos - node.pos, end: end - node.pos, code };
    });
}

/** Each with whether the shell splits it into fields. */
const wordsOfCommand = ({ name, prefix, suffix }: Command): [Word, boolean][] =>
  [...prefix, ...(name ? [name] : []), ...suffix].flatMap((part): [Word, boolean][] => {
    if (part.type === 'Word') return [[part, true]];
    const word = part.type === 'Assignment' ? part.value : 'target' in part ? part.target : undefined;
    return word?.type === 'Word' ? [[word, false]] : [];
  });

/** The command with the fields that its words have given. Words whose fields have not come stay as they are written. */
export function fillWords(
  text: Bytes,
  words: readonly Expanded[],
  fields: readonly Bytes[][],
  show: (field: Bytes) => Bytes,
): Bytes {
  let [filled, at] = ['', 0];
  words.slice(0, fields.length).forEach(({ start, end }, index) => {
    filled += text.slice(at, start) + fields[index]?.map(show).join(' ');
    at = end;
  });
  return filled + text.slice(at);
}
