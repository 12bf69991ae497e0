import type { TreeEntry } from '../shim/files';
import { Refusal } from '../system/errors';
import type { Bytes } from '../text/bytes';
import { readAttachment } from './query';
import type { Call } from './record';

// What a recorded command did with files. It is kept as JSON, in the `.files` part of the call's attachment.

export interface Effects {
  format: number;
  /** The text files that its arguments name, with the time of their last change before the call. */
  given: { place: Bytes; path: Bytes; changed: number }[];
  /** `isNamed` is set where an argument names the path. */
  made: { place: Bytes; path: Bytes; isNamed: boolean; entries: TreeEntry<Bytes>[] }[];
  /** The files among those that were there before with another content, each with the time of its last change. */
  edited: { path: Bytes; changed: number }[];
  /** What a replay cannot do. The cause is a clause about the path. */
  lost: { path: Bytes; cause: string }[];
  /** When the command ran. A file's time may be a little earlier than the clock's. */
  began: number;
  ended: number;
}

export const CLOCK_SLACK_MS = 15;

const UNKNOWN: Effects['lost'][number] = { path: '.', cause: 'was not looked at, since that needs fake and Node' };

/** A call that an earlier release has recorded has none. */
export function effectsOf(bindir: Bytes, call: Call): Effects {
  const text = readAttachment(bindir, call, '.files');
  const none = { format: 1, given: [], made: [], edited: [], lost: text === '' ? [UNKNOWN] : [], began: 0, ended: 0 };
  const effects = text ? (JSON.parse(text) as Effects) : none;
  if (effects.format > 1) throw new Refusal('a newer fake-rnt made this recording; upgrade to read it');
  return effects;
}
