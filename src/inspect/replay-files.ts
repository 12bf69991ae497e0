import { dirname } from 'node:path';
import { CLOCK_SLACK_MS, type Effects } from '../journal/effects';
import type { TreeEntry } from '../shim/files';
import { isBelow } from '../system/files';
import type { Bytes } from '../text/bytes';
import { printfFormat, quote, showWord, visible } from '../text/quote';
import { type Redacted, isReadable } from './replay';
// The options that have a fake do with files what the recorded command did.

/** Says of each call only what it has done itself, and keeps of its given files those that the script has made `since`. */
export function ownEffects(all: readonly Effects[], since: readonly number[]): Effects[] {
  const named = new Map(
    all.flatMap((effects) => effects.made.flatMap(({ path, isNamed }) => (isNamed ? [[path, effects] as const] : []))),
  );

  return all.map((effects, index) => {
    // Calls that run side by side see one another's files.
    const isOthers = (path: Bytes): boolean => {
      const other = named.get(path);
      return other !== undefined && other !== effects && other.began < effects.ended && effects.began < other.ended;
    };
    const isDownloaded = ({ path, changed }: Effects['given'][number]): boolean =>
      all.some(
        ({ made, began, ended }) =>
          began - CLOCK_SLACK_MS <= changed && changed <= ended && made.some((top) => isBelow(path, top.path)),
      );
    return {
      ...effects,
      given: effects.given.filter((file) => file.changed >= (since[index] ?? 0) && !isDownloaded(file)),
      made: effects.made.filter((top) => top.isNamed || !isOthers(top.path)),
      lost: effects.lost.filter(
        ({ path, cause }) =>
          !cause.startsWith('was written') ||
          !all.some((other) => other !== effects && other.made.some((top) => isBelow(path, top.path))),
      ),
    };
  });
}

/** Less the changes to files that are older than `since`. A replay would put today's content over the user's later work. */
export function withoutEdits(effects: Effects, since: number): Effects {
  const paths = effects.edited.flatMap(({ path, changed }) => (changed < since ? path : []));
  const made = effects.made.map((top) => ({
    ...top,
    entries: top.entries.filter(({ name }) => !paths.includes(name ? `${top.path}/${name}` : top.path)),
  }));
  const cause =
    'is a file of yours that was changed, and a replay would undo your later edits; have the case work on a copy in $RNT_TMP';
  return {
    ...effects,
    made: made.filter(({ entries }) => entries.length > 0),
    lost: [...paths.map((path) => ({ path, cause })), ...effects.lost],
  };
}

type Spell = (text: Bytes) => Redacted;

/** Collects the sh that builds the sources for `--write`, below the bindir. */
export class Sources {
  readonly #scripts: Bytes[] = [];
  #taken = 0;

  constructor(
    private readonly redact: Spell,
    private readonly word: (parts: Redacted) => Bytes,
  ) {}

  /** Takes the sh that has been collected, which must run before the options are used. */
  take(): Bytes {
    const script = this.#scripts.slice(this.#taken).join('');
    this.#taken = this.#scripts.length;
    return script;
  }

  optionsFor(command: Bytes, { made }: Effects): Bytes[] {
    return made.map(({ place, entries }) => {
      const [top] = entries;
      const text = top?.kind === 'file' && !top.isExecutable ? top.content : '';
      const start = `${this.#word(place)}=`;
      if (text.endsWith('\n') && text.length <= LONGEST_INLINE && isReadable(text))
        return `--write-text ${start}${this.#word(text.slice(0, -1))}`;
      const path = `"$FAKE_BINDIR/.fake-rnt.made/${this.#scripts.length + 1}"`;
      this.#scripts.push(`# What ${visible(showWord(command))} wrote\n${this.#builder(path, entries)}`);
      return `--write ${start}${path}`;
    });
  }

  #word = (text: Bytes): Bytes => this.word(this.redact(text));

  /** `command -p` passes over any fake of these commands. */
  #builder(top: Bytes, entries: readonly TreeEntry<Bytes>[]): Bytes {
    const pathOf = (name: Bytes): Bytes => (name && name !== '.' ? `"$_made"/${this.#word(name)}` : '"$_made"');
    const directories = new Set(
      entries.flatMap(({ name, kind }) => (kind === 'directory' ? name || '.' : name ? dirname(name) : [])),
    );
    const lines = entries.flatMap((entry) => {
      const path = pathOf(entry.name);
      if (entry.kind === 'link') return `command -p ln -s -- ${this.#word(entry.target)} ${path}`;
      if (entry.kind === 'directory') return [];
      return [
        `${this.#printer(entry.content)} >${path}`,
        ...(entry.isExecutable ? [`command -p chmod +x ${path}`] : []),
      ];
    });
    const made = directories.size > 0 ? [...directories].map(pathOf) : ['"${_made%/*}"'];
    return [`_made=${top}`, 'command -p rm -rf "$_made"', `command -p mkdir -p ${made.join(' ')}`, ...lines, ''].join(
      '\n',
    );
  }

  /** In pieces that fit in an argument where printf is not built in. */
  #printer(content: Bytes): Bytes {
    const isText = isReadable(content);
    const commands = this.redact(content).flatMap((part, index) => {
      if (index % 2) return `printf %s "\${${part}}"`;
      if (isText)
        return (part.match(/[^]{1,16000}(?:\n|$)|[^]{1,16000}/g) ?? []).map((piece) => `printf %s ${quote(piece)}`);
      return (part.match(/[^]{1,500}/g) ?? []).map((piece) => `printf ${quote(printfFormat(piece))}`);
    });
    return commands.length > 1 ? `{\n${commands.join('\n')}\n}` : (commands[0] ?? ':');
  }
}

/** A longer text would bury the rule. */
const LONGEST_INLINE = 2000;

/** All the text that a replay of these would hold. */
export const textsOfEffects = ({ made }: Effects): Bytes[] =>
  made.flatMap(({ place, entries }) => [
    place,
    ...entries.flatMap((entry) => [
      entry.name,
      entry.kind === 'file' ? entry.content : entry.kind === 'link' ? entry.target : '',
    ]),
  ]);

const LOST_SHOWN = 5;

/** A line for each thing that the replay of a call does not do. */
export function tellLost(command: Bytes, { lost }: Effects, spell: (path: Bytes) => Bytes): Bytes[] {
  const lines = lost.slice(0, LOST_SHOWN).map(({ path, cause }) => `${visible(spell(path))} ${cause}`);
  const more =
    lost.length > LOST_SHOWN
      ? [`${lost.length - LOST_SHOWN} more files, such as ${visible(spell(lost.at(-1)?.path ?? ''))}`]
      : [];
  return [...lines, ...more].map((line) => `not replayed for ${showWord(command)}: ${line}`);
}
