import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { root } from '../support/install.mjs';
import { suite } from '../support/suite.mjs';
import { lines, sh } from '../support/ways.mjs';
import { World, which } from '../support/world.mjs';

// Other machines, made in a mount namespace that ends with the script.

function inNamespace(t, mounts, script, files = {}) {
  const world = new World(t);
  world.write({ mounts, script, ...files });
  if (world.sh('unshare -rm sh -e mounts').status !== 0) return t.skip('nothing can be mounted here');
  return world.sh(`unshare -rm sh -c '. ./mounts; . ./script' 2>&1`).out.replaceAll(world.top, 'TOP');
}

const noexec = (directory) => `mkdir -p ${directory}; mount -t tmpfs -o noexec none ${directory}\n`;
const KEEPS = 'fake -c rm; : >victim; rm victim; ls victim';

test('where the bindir cannot execute, fake refuses, and the others pick another place', (t) => {
  const out = inNamespace(
    t,
    noexec('"$TMPDIR"') + noexec('"$FAKE_BINDIR"'),
    sh`fake -c rm; echo $?; fake serve -- fake -c rm; ls -A "$FAKE_BINDIR"
       FAKE_BINDIR= fake serve -- sh -c '${KEEPS}'; rnt s; node library.cjs; ls -A "$TMPDIR"`,
    {
      ...suite({ '1-a': { cmd: KEEPS, 'out.expected': 'victim\n' } }),
      'library.cjs': `require('${root}').createFakes().then(async (fakes) => {
        require('node:child_process').execSync('${KEEPS}', { env: fakes.env, stdio: 'inherit' }); await fakes.dispose() })`,
    },
  );
  const refusal = sh`fake: error: nothing in TOP/bin can be executed, as on a noexec mount, so the real rm would run.*\n`;
  if (out !== undefined)
    assert.match(out, new RegExp(`^${refusal}102\n${refusal}victim\n.\n\ntests: 1 failed: 0\nvictim\n$`));
});

test('where no temporary directory can execute, rnt refuses before any case runs', (t) => {
  const mounts = ['/tmp', '/var/tmp'].map(
    (dir) => `mount --rbind ${dir} ${dir}; mount -o remount,bind,noexec ${dir}\n`,
  );
  // The checkout itself may be in /tmp.
  const script = `PATH=\${PATH#*:}; sh '${root}/bin/rnt' s; echo $?; ls s/1-a`;
  if (/^(\/var)?\/tmp\//.test(process.execPath)) return t.skip('Node is in a temporary directory');
  const out = inNamespace(t, mounts.join(''), script, suite({ '1-a': ': >ran' }));
  if (out !== undefined) assert.match(out, /^rnt: error: nothing in .* noexec .*\n2\ncmd\nexit.expected\n$/);
});

test('tools that are not on the standard path are found on PATH, past the fakes', (t) => {
  const names = ['readlink', 'od', 'mkfifo', 'sort', 'cat', 'mkdir', 'tee'];
  const hide = (name) => {
    const file = fs.realpathSync(which(name));
    return `cp ${file} store/${name}; mount --bind /dev/null ${file}\n`;
  };
  const out = inNamespace(
    t,
    `[ -d store ] || mkdir store links; ln -sf '${root}'/bin/* links\n${names.map(hide).join('')}`,
    sh`PATH=$FAKE_BINDIR:$PWD/links:$PWD/store:$PATH
       for name in ${names.join(' ')}; do fake -cx 9 $name; done
       echo piped | fake -o m é; m é; m 'a
b' 2>&1 | grep -c expected; fake serve -- fake serve --status | grep -c pid; fake --record basename; basename a/b
       run-tests.sh s; rnt --sandbox s; fake log | grep -vc -e ^m -e ^basename`,
    suite({ '1-a': { cmd: 'echo hi | fake -o m é; m é', 'out.expected': 'hi\n' } }),
  );
  const passed = '.\n\ntests: 1 failed: 0';
  if (out !== undefined) assert.equal(out, lines('piped', 1, 1, 'b', passed, passed, 0));
});
