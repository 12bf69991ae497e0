import { type Bytes, byteOrder, splitLines } from '../../../text/bytes';
import { MAX_SHOWN, digestOf, isShowable, showLines as show } from '../../../text/listing';
import { visible } from '../../../text/quote';
import type { Paths } from '../paths';
import { withoutNewline } from '../patterns';
import { changesOf } from '../unified';
import type { Change } from './baseline';
import type { Entry } from './entry';

// The text of files.actual.

const CONTEXT = 3;

const MKTEMP_NAME = /(?<=(?:\/tmp|\$RNT_TMP)\/tmp\.)[A-Za-z0-9]{10}(?=\/|$)/g;

/** What a block's first line has around its path. */
const AROUND_PATH =
  /^(?:created|changed|removed) |\/?(?: -> .*| \d{3,4}(?: -> \d+)?(?: owner \S+)?(?: \([^()]*\))?)?$/g;

export const MKTEMP_MASK = 'XXXXXXXXXX';

const showPath = (path: Bytes, paths: Paths): Bytes => visible(paths.abstract(path)).replace(MKTEMP_NAME, MKTEMP_MASK);

export interface Described {
  text: Bytes;
  otherOrder?: Bytes;
  /** The same with mktemp's names as they are, if it has any. */
  unmasked?: Bytes;
}

/**
 * Sorted by the paths as they are compared: with placeholders and after `scrub`, and so the same in every run.
 * Stored files may be sorted by the paths before `scrub`, so that order is given too, if it is another.
 */
export async function describeChanges(
  changes: Change[],
  paths: Paths,
  scrub: (text: Bytes) => Bytes,
): Promise<Described> {
  const blocks: { text: Bytes; unmasked: Bytes; path: Bytes; shown: Bytes; scrubbed: Bytes }[] = [];
  for (const change of changes) {
    const shown = showPath(change.path, paths);
    const text = await describe(shown, change, false);
    const scrubbed = text && scrub(text);
    const [head = ''] = scrubbed.split('\n', 1);
    const path = text.startsWith(`${head}\n`) ? shown : head.replace(AROUND_PATH, '');
    const real = visible(paths.abstract(change.path));
    blocks.push({
      text,
      unmasked: real === shown ? text : await describe(real, change, false),
      path: path.replaceAll('/', '\0'),
      shown: shown.replaceAll('/', '\0'),
      scrubbed,
    });
  }
  const listed = (key: 'path' | 'shown', form: 'text' | 'unmasked'): Bytes =>
    blocks
      .toSorted((one, other) => byteOrder(one[key], other[key]) || byteOrder(one.scrubbed, other.scrubbed))
      .map((block) => block[form])
      .join('');
  const text = listed('path', 'text');
  const [otherOrder, unmasked] = [listed('shown', 'text'), listed('path', 'unmasked')].map((other) =>
    other === text ? undefined : other,
  );
  return { text, otherOrder, unmasked };
}

/** With no digest for text that is known, with each path also as it is, and with each added line also as the file has it. */
export async function describeFully(changes: Change[], paths: Paths): Promise<Bytes> {
  const parts: Bytes[] = [];
  for (const change of changes) {
    const shown = showPath(change.path, paths);
    const text = await describe(shown, change, true);
    const heads = text.match(/^[a-z].*\n/gm) ?? [];
    const added = new Set(text.match(/(?<=^ {2}\+).*/gm));
    const lines = added.size > 0 ? splitLines(change.after?.content ?? '').map(withoutNewline) : [];
    const plain = lines.filter((line) => added.has(visible(line, '\t'))).map((line) => `${line}\n`);
    parts.push(text, heads.map((head) => head.replace(shown, () => change.path)).join(''), plain.join(''));
  }
  return parts.join('');
}

async function describe(path: Bytes, { before, after, isMachines }: Change, isWhole: boolean): Promise<Bytes> {
  const name = ({ kind }: Entry): Bytes => (kind === 'directory' && path !== '/' ? `${path}/` : path);
  const old = before?.kind === after?.kind ? before : undefined;
  const removal = before && !old ? `removed ${name(before)}\n` : '';
  if (!after) return removal;

  const head = `${removal}${old ? 'changed' : 'created'} ${name(after)}`;
  const isSame = old !== undefined && old.content === after.content && old.digest === after.digest;
  const owner = after.owner === old?.owner ? '' : ` owner ${after.owner ?? '0:0'}`;
  if (isSame && old.mode === after.mode && !owner) return '';
  if (after.kind === 'link') return `${head} -> ${visible(after.content ?? '')}${owner}\n`;
  const modes = new Set([old ?? after, after].map(({ mode }) => mode.toString(8).padStart(3, '0')));
  const line = `${head} ${[...modes].join(' -> ')}${owner}`;
  if (after.kind !== 'file') return after.kind === 'directory' ? `${line}\n` : `${line} (${after.kind})\n`;
  if (isSame) return `${line}\n`;

  // The lines around a change in one of the machine's own files are others on the next machine.
  const was = old && !old.isFake ? old.content : '';
  const sides = [isWhole ? (was ?? '') : was, after.content] as const;
  const text = isWhole || sides.every(isShowable) ? await showText(...sides, isMachines ? 0 : CONTEXT) : undefined;
  if (text !== undefined && (isWhole || text.length <= MAX_SHOWN)) return `${line}\n${text}`;
  const digest = after.content === undefined ? after.digest : digestOf([after.content]);
  return `${line} (${after.content?.length ?? after.size} bytes, ${digest ? `sha256 ${digest}` : 'unreadable'})\n`;
}

/** A diff with no line numbers. Undefined unless both sides are known. */
async function showText(old: Bytes | undefined, now: Bytes | undefined, context: number): Promise<Bytes | undefined> {
  if (old === undefined || now === undefined) return undefined;
  const [before, after] = [splitLines(old), splitLines(now)];
  if (old === '') return show('+', after);

  const changes = [...changesOf((await import('../edits')).findEdits(before, after))];
  let shownUpTo = 0;
  return changes
    .map(({ from, fromEnd, to, toEnd }, index) => {
      const above = before.slice(Math.max(from - context, shownUpTo), from);
      shownUpTo = Math.min(fromEnd + context, changes[index + 1]?.from ?? before.length);
      return (
        show('=', above) +
        show('-', before.slice(from, fromEnd)) +
        show('+', after.slice(to, toEnd)) +
        show('=', before.slice(fromEnd, shownUpTo))
      );
    })
    .join('');
}
