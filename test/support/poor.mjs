import { spawnSync } from 'node:child_process';
import { root } from './install.mjs';
import { World } from './world.mjs';

const hasNamespaces = spawnSync('unshare', ['-rm', 'true']).status === 0;

/** A world whose rnt can make no namespace, as in Docker. */
export function poorWorld(t) {
  const world = new World(t);
  if (!hasNamespaces) return world;
  const refuse = 'for n in user mnt; do echo 0 >/proc/sys/user/max_${n}_namespaces; done; exec "$@"';
  world.write({ '../poor/rnt': `#!/bin/sh\nexec unshare -r sh -c '${refuse}' sh '${root}/bin/rnt' "$@"\n` });
  world.env.PATH = `${world.top}/poor:${world.env.PATH}`;
  return world;
}
