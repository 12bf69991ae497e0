import assert from 'node:assert/strict';
import fs from 'node:fs';
import { root } from '../support/install.mjs';
import { suite } from '../support/suite.mjs';
import { asEachUser, outcome, passes } from '../support/users.mjs';
import { lines } from '../support/ways.mjs';
import { until } from '../support/world.mjs';

// The names that these cases write outside the World are ones that nothing else has.

asEachUser({
  'a case is root, or with =user the caller, and writes where that one could': (world) => {
    const cmd =
      'id -u; for d in /etc /usr/local/bin /opt /tmp "$HOME"; do (: >"$d/fake-rnt-test") 2>/dev/null && echo yes || echo no; done';
    const system = world.uid === 0 ? 'yes' : 'no';
    world.write(
      suite({
        '1-root': { cmd, 'rnt.options': '--isolate', 'out.expected': lines(0, ...Array(5).fill('yes')) },
        '2-user': {
          cmd,
          'rnt.options': '--isolate user',
          'out.expected': lines(world.uid, system, system, system, 'yes', 'yes'),
        },
      }),
    );
    passes(world, 'rnt s');
    assert.equal(fs.existsSync('/tmp/fake-rnt-test'), false);
  },

  "rnt.root is laid over /, the case's over the suite's, and files.expected starts from there": (world) => {
    const cmd = lines(
      '. /etc/os-release; echo "$ID"; /bin/fake-rnt-tool; stat -c %a /tmp',
      'cd /etc/fake-rnt; echo c >>conf; rm -r gone again; mkdir again; ln -s conf link; chmod 600 mode',
      'echo fake-rnt:x:4242: >>/etc/group; echo "$RNT_SUITE" >/usr/local/bin/fake-rnt-new; : >~/.fake-rnt; : >"$RNT_TMP/t"; : >"$RNT_CASE/here"',
    );
    world.write({
      's/rnt.root/etc/os-release': 'ID=suite\n',
      's/rnt.root/bin/fake-rnt-tool': '#!/bin/sh\necho tool\n',
      's/rnt.root/tmp/.keep': '',
      ...Object.fromEntries(
        ['conf', 'mode', 'gone/file', 'again/file'].map((name) => [`s/rnt.root/etc/fake-rnt/${name}`, 'a\nb\n']),
      ),
      's/rnt.setup': ': >/etc/fake-rnt/by-setup',
      's/rnt.teardown': 'test -h /etc/fake-rnt/link',
      ...suite({
        '1-a': {
          cmd,
          'rnt.root/etc/os-release': 'ID=case\n',
          'out.expected': 'case\ntool\n1777\n',
          'files.expected': '',
        },
      }),
    });
    passes(world, 'rnt --isolate --update s; rnt --isolate s');
    assert.equal(
      world.read('s/1-a/files.expected'),
      lines(
        'removed /etc/fake-rnt/again/file',
        'changed /etc/fake-rnt/conf 644',
        '  =a',
        '  =b',
        '  +c',
        'removed /etc/fake-rnt/gone/',
        'created /etc/fake-rnt/link -> conf',
        'changed /etc/fake-rnt/mode 644 -> 600',
        'changed /etc/group 644',
        '  +fake-rnt:x:4242:',
        'created /root/.fake-rnt 644',
        'created /usr/local/bin/fake-rnt-new 644',
        '  +$RNT_SUITE',
        'created $RNT_CASE/here 644',
        'created $RNT_TMP/t 644',
      ),
    );
  },

  "a removal among the machine's own files is listed, in a directory that is made again too": (world) => {
    const cmd = 'cd ../..; rm file; rm -r dir; mkdir dir; echo same >dir/same; touch kept; : >"$HOME/rc"';
    world.write({
      file: '',
      kept: '',
      'dir/one': '',
      'dir/same': 'same\n',
      ...suite({ '1-a': { cmd, 'files.expected': '' } }),
    });
    passes(world, 'rnt --isolate=user --update s');
    assert.equal(
      world.read('s/1-a/files.expected'),
      lines('created $RNT_HOME/rc 644', 'removed $RNT_SUITE/../dir/one', 'removed $RNT_SUITE/../file'),
    );
  },

  'after a timeout the teardown runs in the same system': (world) => {
    world.write({
      's/rnt.teardown': 'cp ../../made "$RNT_TMP/seen"',
      ...suite({ '1-hangs': 'echo so far | tee ../../made; trap "" TERM; sleep 600', '2-next': ': >../../made' }),
    });
    const text = outcome(world, 'rnt --isolate --timeout 2 s');
    assert.match(text, /^F\.\n.*timed out after 2 seconds.*\+so far\n/s);
    assert.equal(world.read(`${/RNT_TMP is kept: (.*)/.exec(text)[1]}/seen`), 'so far\n');
  },

  'each rerun of --faults starts clean': (world) => {
    const cmd = 'mkdir ../../once || exit; fake one; fake two; one || exit; two; echo done';
    world.write(suite({ '1-a': { cmd, 'out.expected': 'done\n' } }));
    const text = outcome(world, 'rnt --isolate --faults s');
    assert.deepEqual(text.match(/^faults: .*/gm), ['faults: the exit status stays 0 when this call fails: two']);
  },

  'calls count wherever the fake was made, and a running broker is told of them': (world) => {
    world.write({
      's/rnt.before': 'fake --times 2 suite',
      ...suite({
        '1-a': 'suite; outer',
        '2-b': { cmd: 'fake --glob own "*"; suite; own x; outer', 'calls.expected': 'suite\nown x\nouter\n' },
      }),
    });
    const script = 'fake --times 2 outer; rnt --isolate -j 2 s; fake --verify; fake log --case 2-b own';
    assert.match(passes(world, `fake serve -- sh -ec '${script}'`), /failed: 0\nown x\n$/);
  },

  'a case finds no broker to ask over the control API': (world) => {
    world.write(
      suite({
        '1-a': {
          cmd: 'fake log --all; fake serve --status',
          'exit.expected': '1\n',
          'err.expected': '* no broker is running * (glob)\n'.repeat(2),
        },
      }),
    );
    passes(world, 'rnt --isolate s');
  },

  'what calls to older fakes write is no effect': (world) => {
    world.write(suite({ '1-a': { cmd: 'env -i "$RNT_SUITE/../other/m"', 'files.expected': '' } }));
    passes(world, `fake serve -- sh -ec 'FAKE_BINDIR=$PWD/other; fake m; fake --then m; rnt --isolate s'`);
  },

  'Ctrl-C runs the teardown in the system, and leaves nothing': async (world) => {
    world.write({
      's/rnt.before': ':',
      's/rnt.teardown': 'cp /etc/fake-rnt-made "$RNT_SHARED/../suite-0.bin/seen"',
      's/rnt.after': 'cp "$FAKE_BINDIR/seen" ..',
      ...suite({ '1-a': 'echo made >/etc/fake-rnt-made; : >"$RNT_TMP/ready"; sleep 600', '2-b': ':' }),
    });
    const rnt = world.start(world.as('exec rnt --isolate s'));
    await until('the case runs', () => world.sh('ls "$TMPDIR"/.rnt-*/*/case.tmp/ready').status === 0);
    rnt.kill('SIGINT');
    assert.deepEqual(
      [await rnt.ended, world.read('seen'), world.ok('ls -A "$TMPDIR"')],
      [[null, 'SIGINT'], 'made\n', ''],
    );
  },

  'a script that empties its temporary directory leaves the fakes and the coverage': (world) => {
    world.write({
      'script.sh': `#!/bin/sh\nrm -rf "${world.top}"/tmp/*\ngreet\ncp "$0" /usr/local/bin/fake-rnt-copy\n`,
      ...suite({
        '1-a': { cmd: 'fake --out hi greet; ../../script.sh', 'out.expected': 'hi\n', 'files.expected': '' },
      }),
    });
    passes(world, 'rnt --isolate --update s');
    assert.match(passes(world, 'rnt --isolate --coverage script.sh s'), /script.sh +3\/3 100%/);
  },

  'the example passes, in the sandbox and with every line covered': (world) => {
    fs.cpSync(`${root}/examples/installer`, world.dir, { recursive: true });
    passes(world, 'rnt --faults --strict --coverage install.sh --coverage-min 100 tests');
  },
});
