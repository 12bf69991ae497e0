import fs from 'node:fs';
import { basename, resolve } from 'node:path';
import { pause } from '../../../system/clock';
import { Refusal, tolerate } from '../../../system/errors';
import { exists, stat } from '../../../system/files';
import { warn } from '../../../system/stdio';
import type { Bytes } from '../../../text/bytes';
import { cite, visible } from '../../../text/quote';
import { OWN_IN_SUITE, isMeaningful } from '../../suite/names';
import { outputsAmong } from '../../suite/old-outputs';
import type { Plan } from '../../suite/plan';
import type { Settings } from '../../suite/settings';
import { listWithoutUnpacked } from '../../suite/unpacked';

/** Each file's size and times, by its path. */
type Snapshot = Map<Bytes, string>;

const POLL_MS = 200;
const IGNORED = /^(?:\.git|\.hg|node_modules|4913|\.#.*|.*~|\..*\.sw[a-p])$/s;
const isInput = (name: Bytes): boolean => isMeaningful(name) || OWN_IN_SUITE.includes(name) || name.endsWith('.rnt');
const BLESSED = /(?:\.expected|\.unordered|\.rnt|\/faults\.allowed)$/;

/**
 * Runs again after each change, until interrupted. It polls: Node 20's recursive watcher loses files
 * that editors replace, and no watcher sees into a network or container mount.
 */
export async function watch(
  settings: Settings,
  { top, isSingle, cases }: Plan,
  paths: Bytes[],
  runOnce: () => Promise<void>,
  interrupt: AbortSignal,
): Promise<void> {
  const missing = paths.find((path) => !exists(resolve(settings.cwd, path)));
  if (missing !== undefined) throw new Refusal(`--watch wants a file or directory that exists, got ${cite(missing)}`);
  const suite = (isSingle && cases[0]?.dir) || top.dir;
  const shared = [...OWN_IN_SUITE, 'faults.allowed'].map((name) => `${top.dir}/${name}`);
  const roots = [suite, ...shared, ...paths.map((path) => resolve(settings.cwd, path))];
  const take = (): Snapshot =>
    snapshot(
      roots,
      [settings.junit, settings.coverage.dir].flatMap((path) => (path ? resolve(settings.cwd, path) : [])),
    );
  let writtenLastRun: Set<Bytes> | undefined;

  while (!interrupt.aborted) {
    const before = take();
    await runOnce();
    let seen = take();
    // What changed during a run is the user's edit or a case's output. Outputs are new, or change every run.
    const during = changes(before, seen);
    const isEdit = (path: Bytes): boolean => {
      if (BLESSED.test(path) && settings.update) return false;
      if (writtenLastRun?.has(path)) return false;
      if (isInput(basename(path))) return before.has(path) || writtenLastRun !== undefined;
      return before.has(path) && seen.has(path) && (writtenLastRun !== undefined || !path.startsWith(`${suite}/`));
    };
    let changed = during.filter(isEdit);
    writtenLastRun = new Set(during);

    if (changed.length === 0 && !interrupt.aborted) warn('rnt: watching for changes; Ctrl-C ends\n');
    for (let cost = 0; changed.length === 0 && !interrupt.aborted;) {
      await pause(Math.max(POLL_MS, cost * 4));
      const started = Date.now();
      const now = take();
      [changed, seen, cost] = [changes(seen, now), now, Date.now() - started];
    }
    if (interrupt.aborted) return;
    warn(
      `\nrnt: changed: ${visible(changed[0] ?? '')}${changed.length > 1 ? ` and ${changed.length - 1} more` : ''}\n`,
    );
    await pause(50); // A save is often several writes.
  }
}

function snapshot(roots: Bytes[], reports: Bytes[]): Snapshot {
  const files: Snapshot = new Map();
  // Our own stdout and stderr may be redirected into what is watched.
  const own = [1, 2].map((fd) => fs.fstatSync(fd));
  const seen = new Set<string>();
  const visit = (path: Bytes): void => {
    const found = tolerate(['EACCES'], () => stat(path));
    if (!found || reports.includes(path) || own.some(({ dev, ino }) => dev === found.dev && ino === found.ino)) return;
    if (!found.isDirectory()) return void files.set(path, `${found.size} ${found.mtimeMs} ${found.ctimeMs}`);
    // Links to directories are followed once, so a loop of them ends.
    if (seen.has(`${found.dev} ${found.ino}`)) return;
    seen.add(`${found.dev} ${found.ino}`);
    const names = tolerate(['EACCES'], () => listWithoutUnpacked(path)) ?? [];
    const outputs = new Set(outputsAmong(path, names));
    for (const name of names) if (!outputs.has(name) && !IGNORED.test(name)) visit(`${path}/${name}`);
  };
  roots.forEach(visit);
  return files;
}

const changes = (before: Snapshot, after: Snapshot): Bytes[] =>
  [...new Set([...before.keys(), ...after.keys()])].filter((path) => before.get(path) !== after.get(path));
