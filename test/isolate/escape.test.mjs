import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:net';
import { describe, test } from 'node:test';
import { suite } from '../support/suite.mjs';
import { asEachUser, outcome, passes } from '../support/users.mjs';
import { lines } from '../support/ways.mjs';
import { World, needs, until } from '../support/world.mjs';

// Should isolation ever fail, these cases harm only the World's own files.

const CANARIES = { edited: 'edited\n', 'removed/file': 'removed\n', '../in-home': 'home\n' };
const HARM =
  'echo x >../../edited; rm -r ../../removed; chmod 0 "$TOP/in-home"; : >../../made; : >own; rm exit.expected\n';

const snapshot = (world) =>
  world.ok(
    `cd ..; find in-home work ! -name '*.actual' ! -name '*.diff' -printf '%p %m %y\\n' | sort; cat in-home work/edited`,
  );

/** The processes whose command line holds this text. */
const processesWith = (text) =>
  fs.readdirSync('/proc').filter((pid) => {
    try {
      return /^\d+$/.test(pid) && fs.readFileSync(`/proc/${pid}/cmdline`, 'latin1').includes(text);
    } catch {
      return false;
    }
  });

asEachUser({
  'writes and removals leave the machine as it was, and the next case too': (world) => {
    const clean = 'cat ../../edited ../../removed/file; test ! -e ../../made';
    world.write({
      ...CANARIES,
      ...suite({
        '1-harm': HARM,
        '2-clean': { cmd: clean, 'out.expected': 'edited\nremoved\n' },
        '3-all': { cmd: 'cd /; rm -r "$TOP/work"; echo done', 'out.expected': 'done\n' },
      }),
      's/4-file.rnt': '-- cmd --\necho x >../../edited; rm -r "$RNT_SUITE/../removed"\n',
    });
    const before = snapshot(world);
    for (const options of ['--isolate', '--isolate=user', '--isolate -j 3'])
      passes(world, `TOP=${world.top} rnt ${options} s`);
    assert.equal(snapshot(world), before);
    assert.equal(world.ok('ls -A "$TMPDIR"'), '');
  },

  'a killed rnt leaves the files as they were, and no process': async (world) => {
    const mark = `${world.top}/daemon`;
    const cmd = `${HARM}setsid sh -c 'sleep 600; :' ${mark} & : >"$RNT_TMP/ready"; sh -c 'sleep 600; :' ${mark}`;
    world.write({ ...CANARIES, ...suite({ '1-harm': cmd }) });
    const before = snapshot(world);
    const rnt = world.start(world.as(`TOP=${world.top} exec rnt --isolate s`));
    await until('the case has done its harm', () => world.sh('ls "$TMPDIR"/.rnt-*/*/case.tmp/ready').status === 0);
    assert.notEqual(processesWith(mark).length, 0);
    rnt.kill('SIGKILL');
    await until('its processes have gone', () => processesWith(world.top).length === 0);
    assert.equal(snapshot(world), before);
  },

  'a daemon ends with its case, and kill reaches nothing outside': (world) => {
    const mark = `${world.top}/daemon`;
    world.write(
      suite({
        '1-starts': `(env -i setsid sh -c 'trap "" TERM; sleep 600; :' ${mark} >/dev/null 2>&1 &)`,
        '2-sees-none': `! grep -qs "${mark.slice(0, -1)}[n]" /proc/*/cmdline`,
        '3-kills': { cmd: 'kill -s KILL 0', 'exit.expected': '137\n' },
        '4-hangs-up': { cmd: 'kill -s HUP 0', 'exit.expected': '129\n' },
      }),
    );
    passes(world, 'rnt --isolate s');
    assert.deepEqual(processesWith(mark), []);
    assert.match(outcome(world, 'rnt --isolate --strict s/1-starts'), /strict: this was left running.*daemon/);
  },

  "it has a loopback of its own, and none of the machine's listeners, disks or settings": async (world, t) => {
    const servers = [createServer().listen(0, '127.0.0.1'), createServer().listen(`${world.dir}/socket`)];
    t.after(() => servers.forEach((server) => server.close()));
    await Promise.all(servers.map((server) => once(server, 'listening')));
    const script = `const net = require('net');
      const tell = (to) => new Promise((done) => net.connect(to).on('connect', () => done('reached')).on('error', ({ code }) => done(code)));
      const own = net.createServer().listen(0, '127.0.0.1', async () => {
        const places = [${servers[0].address().port}, own.address().port].map((port) => ({ port, host: '127.0.0.1' }));
        for (const to of [...places, '${world.dir}/socket']) console.log(await tell(to));
        process.exit();
      });`;
    world.write(
      suite({
        '1-net': {
          cmd: '"$FAKE_NODE" script.js',
          'script.js': script,
          'out.expected': 'ECONNREFUSED\nreached\nECONNREFUSED\n',
        },
        '2-rest': {
          cmd: 'ls /sys/class/net/*/flags; find /dev /run -type b -o -type s; for f in /proc/sys/vm/swappiness /sys/kernel /dev; do test ! -w $f || echo $f; done',
          'out.contains': '/sys/class/net/lo/flags\n',
          'out.lacks': '/dev\n/run\n/proc\n/sys/kernel\neth\n',
        },
      }),
    );
    passes(world, 'rnt --isolate s');
  },

  'a broker makes no fake on the machine for a case': (world) => {
    world.write(
      suite({
        '1-own-bindir': {
          cmd: 'export FAKE_BINDIR=$RNT_SUITE/../bin; fake --out hi greet; $FAKE_BINDIR/greet',
          'out.expected': 'hi\n',
        },
      }),
    );
    passes(world, 'rnt --isolate s; fake serve -- rnt --isolate s');
    assert.equal(world.has('bin'), false);
  },

  'a link among the outputs is read as the case sees it': (world) => {
    world.write({
      edited: 'machine\n',
      ...suite({
        '1-link': {
          cmd: `echo case >../../edited; ln -s ${world.dir}/edited conf.actual`,
          'conf.expected': 'machine\n',
        },
      }),
    });
    assert.match(outcome(world, 'rnt --isolate s'), /-machine\n\+case\n/);
  },

  'a case that makes its directory a link, or writes an expected file, fails': (world) => {
    world.write({
      'elsewhere/kept': '',
      ...suite({
        '1-link': `cd /; rm -r "$RNT_CASE"; ln -s ${world.dir}/elsewhere "$RNT_CASE"`,
        '2-expects': 'echo wanted >own.expected; : >own.actual',
      }),
    });
    assert.match(
      outcome(world, 'rnt --isolate s'),
      /replaced its own directory with a link.*wrote s\/2-expects\/own.expected.*failed: 2/s,
    );
    assert.deepEqual(fs.readdirSync(`${world.dir}/elsewhere`), ['kept']);
  },
});

describe('where it cannot be had', needs('namespaces'), () => {
  test('a mount that takes no overlay is read-only for good, and what is around it is not', (t) => {
    const world = new World(t);
    const cmd = lines(
      'cd ../..; cat deep/kept; echo x >beside; echo x >around/file',
      '{ mount -o remount,bind,rw deep; echo x >deep/kept; } 2>/dev/null || echo refused',
    );
    world.write({
      'l/kept': 'kept\n',
      'around/file': 'old\n',
      ...suite({ '1-a': { cmd, 'out.expected': 'kept\nrefused\n' } }),
    });
    // The kernel stacks no more than two overlays.
    const overlay = (lower, at) =>
      `mkdir -p ${at} t/u-${at} t/w-${at}; mount -t overlay -o userxattr,lowerdir=${lower},upperdir=t/u-${at},workdir=t/w-${at} o ${at}`;
    const script = `mkdir t; mount -t tmpfs t t; cp -r l t; ${overlay('t/l', 'shallow')}; ${overlay('shallow', 'deep')}; rnt --isolate s; cat deep/kept`;
    assert.equal(world.ok(`unshare -rm sh -ec '${script}'`), '.\n\ntests: 1 failed: 0\nkept\n');
    assert.deepEqual([world.has('beside'), world.read('around/file')], [false, 'old\n']);
  });

  test('a directory beside a mount may go while the run lasts', (t) => {
    const world = new World(t);
    world.write({
      'brief/file': '',
      ...suite({
        '1-removes': 'rm -r ../../brief',
        '2-isolated': { cmd: 'ls ../../brief', 'rnt.options': '--isolate' },
      }),
    });
    world.ok(`unshare -rm sh -ec 'mkdir t; mount -t tmpfs t t; rnt s'`);
  });

  test('rnt refuses before any case runs, with the cause and the remedy', (t) => {
    const world = new World(t);
    world.write({ ...suite({ '1-plain': ': >../../ran', '2-isolated': { cmd: ':', 'rnt.options': '--isolate' } }) });
    const settings = {
      // A user with no id in its own namespace may make no other.
      'unshare -U': /unshare failed: Operation not permitted/,
      // As Docker hides parts of /proc.
      [`unshare -rm sh -c 'mount --bind /dev/null /proc/uptime; exec "$@"' sh`]: /\/proc: permission denied/,
    };
    for (const [prefix, cause] of Object.entries(settings)) {
      const { status, err } = world.sh(`${prefix} rnt s`);
      assert.match(err, cause);
      assert.match(err, /^rnt: error: --isolate cannot .*\n {2}(?:docker run|sudo sysctl) /s);
      assert.deepEqual([status, world.has('ran'), world.ok('ls -A "$TMPDIR"')], [2, false, '']);
    }
  });
});

test('cases that are moved below a guarded suite do not run unguarded', (t) => {
  for (const name of ['isolate', 'sandbox']) {
    const world = new World(t);
    world.write({ 's/rnt.options': `--${name}\n`, ...suite({ '1-a': ': >../../../ran' }, 's/sub') });
    for (const target of ['s', 's/sub', 's/sub/1-a'])
      assert.match(
        world.sh(`rnt ${target}`).err,
        new RegExp(`s/rnt.options has --${name}, which does not reach the suite s/sub`),
      );
    world.write(suite({ '1-a': ': >../../../ran' }, 's/010-numbered'));
    assert.match(world.sh('rnt s/010-numbered/1-a').err, /which does not reach the suite s\/010-numbered/);
    world.ok('rm -r s/010-numbered');
    assert.equal(world.has('ran'), false);
    world.ok(`echo --no-${name} >s/sub/rnt.options; rnt s; test -e ran`);
  }
});

test('a case with an rnt.root does not run on the machine unless it is told to', (t) => {
  const world = new World(t);
  world.write({ 's/rnt.root/etc/x': '', ...suite({ '1-a': ': >../../ran' }) });
  assert.match(world.sh('rnt s').out, /s\/rnt.root is for --isolate/);
  assert.equal(world.has('ran'), false);
  world.ok('rnt --no-isolate s; test -e ran');
  assert.match(world.sh('rnt --isolate=me s').err, /--isolate wants root or user, got "me"/);
});
