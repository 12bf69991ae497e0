import { basename, resolve } from 'node:path';
import { pause } from '../../../system/clock';
import { Refusal, tolerate } from '../../../system/errors';
import { exists, readStart } from '../../../system/files';
import { warn } from '../../../system/stdio';
import type { Bytes } from '../../../text/bytes';
import { cite, visible } from '../../../text/quote';
import { OWN_IN_SUITE, isMeaningful } from '../../suite/case';
import { Configuration } from '../../suite/configuration';
import { NotFound, makePlan } from '../../suite/plan';
import type { Request } from '../../suite/settings';
import type { Mode } from '../mode';
import { runRequest } from '../run';
import { OutputFiles } from './output-files';
import { type Snapshot, differing, takeSnapshot } from './snapshot';

const POLL_MS = 200;

/** `--watch` runs again after each change, until interrupted. */
export const mode: Mode = {
  level: 65,
  async command(request, interrupt) {
    // A wrong path or option is an error now. Later, the user may be about to mend it.
    const { take, isOfUser } = watched(request);
    const outputs = new OutputFiles(isOfUser);
    const run = (): Promise<unknown> =>
      runRequest(request, interrupt).catch((error: unknown) => {
        if (!(error instanceof Refusal)) throw error;
        warn(error instanceof NotFound ? `${error.message}\n` : `rnt: error: ${error.message}\n`);
      });
    for (let before = take(); !interrupt.aborted; before = take()) {
      await run();
      let seen = take();
      let changed = outputs.editsDuringRun(before, seen);
      if (changed.length === 0 && !interrupt.aborted) warn('rnt: watching for changes; Ctrl-C ends\n');
      // It polls: Node 20's recursive watcher loses files that editors replace, and no watcher sees into a network or container mount.
      for (let cost = 0; changed.length === 0 && !interrupt.aborted;) {
        await pause(Math.max(POLL_MS, cost * 4));
        const started = Date.now();
        const now = take();
        [changed, seen, cost] = [differing(seen, now, 'stamp'), now, Date.now() - started];
        outputs.forget(changed);
      }
      if (interrupt.aborted) break;
      warn(
        `\nrnt: changed: ${visible(changed[0] ?? '')}${changed.length > 1 ? ` and ${changed.length - 1} more` : ''}\n`,
      );
      await pause(50); // A save is often several writes.
    }
    return 0;
  },
};

function watched(request: Request): { take: () => Snapshot; isOfUser: (path: Bytes) => boolean } {
  const { top, isSingle, cases } = makePlan(request);
  const { cwd, junit, options } = new Configuration(request).ofSuite(top);
  const typed = request.given.all('--watch').filter(Boolean);
  const missing = typed.find((path) => !exists(resolve(cwd, path)));
  if (missing !== undefined) throw new Refusal(`--watch wants a file or directory that exists, got ${cite(missing)}`);
  const paths = typed.map((path) => resolve(cwd, path));
  const shared = [...OWN_IN_SUITE, 'faults.allowed'].map((name) => `${top.dir}/${name}`);
  const reports = [junit, options.get('--coverage-dir')].flatMap((path) => (path ? resolve(cwd, path) : []));
  let last: Snapshot | undefined;
  return {
    take: () => (last = takeSnapshot([(isSingle && cases[0]?.dir) || top.dir, ...shared, ...paths], reports, last)),
    isOfUser(path) {
      const name = basename(path);
      const isScript = /\.(?:ba|z|k)?sh$/.test(name) || (tolerate(['EACCES'], () => readStart(path, 2)) ?? '') === '#!';
      return (
        isMeaningful(name) || OWN_IN_SUITE.includes(name) || name.endsWith('.rnt') || paths.includes(path) || isScript
      );
    },
  };
}
