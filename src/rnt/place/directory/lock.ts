import { basename, dirname } from 'node:path';
import { type Release, tryLock } from '../../../platform/lock';
import { pause } from '../../../system/clock';
import { Refusal } from '../../../system/errors';
import { exists, realPath } from '../../../system/files';
import { type Bytes, encode } from '../../../text/bytes';
import { type Case, FILE_ENDING } from '../../suite/find';

// A case runs in place, so two runs of it would share their outputs.

const POLL_MS = 20;
const POLLS_BEFORE_TELLING = 50;

/** Returns once no other rnt runs this case. */
export async function holdCase({ dir, isFile }: Case, interrupt: AbortSignal, onWait: () => void): Promise<Release> {
  // By its name, since a save gives a case file a new inode.
  const [home, entry] = isFile ? [dirname(dir), basename(dir)] : [dir, ''];
  for (let polls = 0; exists(dir); polls++) {
    const release = await tryLock(home, entry);
    if (release) return release;
    if (realPath(outerCase(isFile)) === realPath(dir)) throw new Refusal('a case cannot run itself');
    if (interrupt.aborted) throw new Refusal('interrupted');
    if (polls === POLLS_BEFORE_TELLING) onWait();
    await pause(POLL_MS);
  }
  return () => undefined;
}

/** The case that started this rnt, if one did. For a case file, $RNT_CASE is only the unpacked copy. */
function outerCase(isFile: boolean): Bytes {
  const { RNT_CASE = '', RNT_SUITE = '' } = process.env;
  return encode(isFile ? `${RNT_SUITE}/${basename(RNT_CASE)}${FILE_ENDING}` : RNT_CASE);
}
