import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { root } from './install.mjs';
import { World, needs } from './world.mjs';

const SECOND = 12345;
const isRoot = process.getuid() === 0;

const notAsOther = (!isRoot && 'needs root') || (process.env.TEST_USERS !== 'both' && 'needs TEST_USERS=both');

/** Runs each test as the caller, and in `.ci/run` as another user too. `world.as(script)` runs a script as that one. */
export function asEachUser(tests) {
  for (const uid of [process.getuid(), ...(isRoot ? [SECOND] : [0])]) {
    const isOther = uid !== process.getuid();
    const options = isOther && notAsOther ? { skip: notAsOther } : needs('namespaces');
    describe(uid === 0 ? 'as root' : 'as a user', options, () => {
      for (const [title, body] of Object.entries(tests))
        test(title, (t) => {
          const world = new World(t);
          world.uid = uid;
          world.as = (script) => {
            const file = `${world.top}/script`;
            world.write({ '../script': script });
            return isOther ? become(world, file) : `exec sh ${file}`;
          };
          return body(world, t);
        });
    });
  }
}

/** The checkout and Node may lie where the other user cannot go. They are then mounted in a directory that it can reach. */
function become({ top }, file) {
  const drop = `setpriv --reuid ${SECOND} --regid ${SECOND} --clear-groups`;
  const mounted = `mount -t tmpfs t /srv; mkdir /srv/package; : >/srv/node; mount --bind "$0" /srv/package; mount --bind "$1" /srv/node
    FAKE_NODE=/srv/node PATH=${top}/bin:/srv/package/bin:$PATH exec ${drop} sh ${file}`;
  return `chown -hR ${SECOND}:${SECOND} ${top}
    ! ${drop} test -x '${root}/bin/rnt' -a -x '${process.execPath}' || exec ${drop} sh ${file}
    exec unshare -m sh -ec '${mounted}' '${root}' '${process.execPath}'`;
}

/** What rnt prints for a suite, on both streams, and its status. */
export function outcome(world, script) {
  const { out, status } = world.sh(world.as(`exec 2>&1\n${script}`));
  return `${out}status ${status}\n`;
}

/** Asserts that a script succeeds, and shows what it printed if not. */
export function passes(world, script) {
  const text = outcome(world, `set -e\n${script}`);
  assert.ok(text.endsWith('status 0\n'), text);
  return text.slice(0, -'status 0\n'.length);
}
