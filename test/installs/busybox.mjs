import assert from 'node:assert/strict';
import fs from 'node:fs';
import { after, test } from 'node:test';
import { assertSection, sectionsOf } from '../support/docs.mjs';
import { installTarball, root } from '../support/install.mjs';
import { World, which } from '../support/world.mjs';

// The installed package as on Alpine in Docker: a root that has only busybox and Node, a user other than root, and no namespaces.

const USER = 12345;

const host = new World();
after(() => host.dispose());
fs.mkdirSync(`${host.top}/package`);
installTarball(`${host.top}/package`);

const system = `${host.top}/system`;
host.ok(`mkdir ${system}; cd ${system}; mkdir -p bin dev etc opt proc tmp usr/bin; chmod 1777 tmp
  cp ${which('busybox')} bin/busybox; cp ${process.execPath} usr/bin/node
  for name in $(bin/busybox --list); do [ -e "bin/$name" ] || ln -s busybox "bin/$name"; done; ln -s ../../bin/busybox usr/bin/env
  for library in $(ldd bin/busybox usr/bin/node 2>/dev/null | grep -o '/[^ :]* '); do mkdir -p ".$(dirname "$library")"; cp "$library" ".$library"; done
  ! [ -d /usr/share/nodejs ] || { mkdir -p usr/share; cp -RL /usr/share/nodejs usr/share 2>/dev/null || :; }
  echo 'user:x:${USER}:${USER}::/tmp:/bin/sh' >etc/passwd; cp -R ../package/prefix/. opt; chmod -R a+rX .`);

/** In a chroot, the kernel refuses a user namespace. */
function asOnAlpine(world, script) {
  world.write({ '../script': script });
  const asRoot = process.getuid() === 0 ? '' : 'sudo ';
  world.write({
    '../enter': `cd ${system}; mount --rbind /dev dev; mount --rbind /proc proc; mkdir -p .${world.top}; mount --bind ${world.top} .${world.top}
      chown -R ${USER}:${USER} ${world.top}; trap 'chown -R ${process.getuid()} ${world.top}' EXIT
      chroot --userspec=${USER}:${USER} . /usr/bin/env -i HOME=${world.top} FAKE_BROKER=${world.top}/broker FAKE_BINDIR=${world.bindir} \\
        PATH=${world.bindir}:/opt/bin:/usr/bin:/bin /bin/sh -c 'cd ${world.dir} && . ../script' || :`,
  });
  const { out, err } = world.sh(`${asRoot}unshare -m sh -e ../enter`);
  return out + err;
}

test('that machine is as poor as it should be', (t) => {
  const script =
    'id -u; readlink /bin/sh /bin/sed 2>/dev/null || readlink /bin/sh; unshare -r true 2>/dev/null || echo refused; command -v bash';
  assert.match(asOnAlpine(new World(t), script), /^12345\n(?:busybox\n)+refused\n$/);
});

const PAGES = [
  'README.md',
  ...['tutorial', 'coverage', 'expectations', 'faults', 'recording'].map((name) => `docs/${name}.md`),
];

for (const { section, title, needed } of PAGES.flatMap(sectionsOf))
  if (!needed)
    test(title, (t) => {
      const world = new World(t);
      assertSection(world, section, (script) => asOnAlpine(world, script));
    });

test('a dialogue is refused with a remedy, and passes once that is followed', (t) => {
  const world = new World(t);
  fs.cpSync(`${root}/examples/wizard`, world.dir, { recursive: true });
  assert.match(asOnAlpine(world, 'rnt tests'), /needs the program script.*\n {2}apk add /);
  host.ok(`cd ${system}; cp ${which('script')} usr/bin
    for library in $(ldd usr/bin/script | grep -o '/[^ :]* '); do cp "$library" ".$library"; done`);
  assert.match(asOnAlpine(world, 'rnt tests'), / failed: 0\n$/);
  assert.match(asOnAlpine(world, 'rnt --no-isolate --mutate . tests'), /caught: [1-9].*\nscore: /);
});

for (const name of fs.readdirSync(`${root}/examples`)) {
  const options = `${root}/examples/${name}/tests/rnt.options`;
  const isIsolated = fs.existsSync(options) && fs.readFileSync(options, 'utf8').includes('--isolate');
  if (fs.existsSync(`${root}/examples/${name}/tests`))
    test(`the example ${name} ${isIsolated ? 'is refused, with a remedy' : 'passes'}`, (t) => {
      const world = new World(t);
      fs.cpSync(`${root}/examples/${name}`, world.dir, { recursive: true });
      assert.match(
        asOnAlpine(world, 'rnt tests'),
        isIsolated ? /--isolate cannot make.*\n.*\n {2}apk add / : / failed: 0\n$/,
      );
    });
}

test('--new replays a command that made files', (t) => {
  const world = new World(t);
  world.write({
    'tools/fetch': '#!/bin/sh\necho text >"$1"\n',
    'get.sh': '#!/bin/sh\nfetch "$TMPDIR/a"; cat "$TMPDIR/a"\n',
  });
  assert.match(asOnAlpine(world, 'PATH=$PATH:$PWD/tools rnt --new t/1-a.rnt ./get.sh'), /passes in the sandbox/);
});
