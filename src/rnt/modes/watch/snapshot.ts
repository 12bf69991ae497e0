import fs from 'node:fs';
import { tolerate } from '../../../system/errors';
import { stat } from '../../../system/files';
import type { Bytes } from '../../../text/bytes';
import { digestOf } from '../../../text/listing';
import { readIfFile } from '../../suite/contents';
import { withoutOutputs } from '../../suite/old-outputs';
import { listWithoutUnpacked } from '../../suite/unpacked';

/** Each file's size and times, and a digest of what it holds, by its path. */
export type Snapshot = Map<Bytes, { stamp: string; content: string }>;

const IGNORED = /^(?:\.git|\.hg|node_modules|4913|\.#.*|.*~|\..*\.sw[a-p])$/s;

const MAX_READ = 1024 * 1024;

/** It reads only the files that have changed since the `last`. */
export function takeSnapshot(roots: Bytes[], reports: Bytes[], last?: Snapshot): Snapshot {
  const files: Snapshot = new Map();
  // Our own stdout and stderr may be redirected into what is watched.
  const own = [1, 2].map((fd) => fs.fstatSync(fd));
  const seen = new Set<string>();
  const visit = (path: Bytes): void => {
    const found = tolerate(['EACCES'], () => stat(path));
    if (!found || reports.includes(path) || own.some(({ dev, ino }) => dev === found.dev && ino === found.ino)) return;
    if (!found.isDirectory()) {
      const [stamp, known] = [`${found.size} ${found.mtimeMs} ${found.ctimeMs}`, last?.get(path)];
      const text = known?.stamp !== stamp && found.size <= MAX_READ ? readIfFile(path) : undefined;
      const content = text === undefined ? stamp : `${found.mode} ${digestOf([text])}`;
      return void files.set(path, known?.stamp === stamp ? known : { stamp, content });
    }
    // Links to directories are followed once, so a loop of them ends.
    if (seen.has(`${found.dev} ${found.ino}`)) return;
    seen.add(`${found.dev} ${found.ino}`);
    const names = tolerate(['EACCES'], () => listWithoutUnpacked(path)) ?? [];
    for (const name of withoutOutputs(path, names)) if (!IGNORED.test(name)) visit(`${path}/${name}`);
  };
  roots.forEach(visit);
  return files;
}

export const differing = (before: Snapshot, after: Snapshot, by: 'stamp' | 'content'): Bytes[] =>
  [...new Set([...before.keys(), ...after.keys()])].filter((path) => before.get(path)?.[by] !== after.get(path)?.[by]);
