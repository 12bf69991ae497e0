import assert from 'node:assert/strict';
import { suite } from '../support/suite.mjs';
import { asEachUser, outcome, passes } from '../support/users.mjs';
import { bothWays, lines } from '../support/ways.mjs';

const TOOL = '/opt/fake-rnt/bin/tool';

/** Each case runs with rnt's broker, and with none. */
function passesBothWays(world, cases, options = '') {
  world.write({ ...suite(cases), 's/rnt.profile': 'export FAKE_BROKER=${NO_BROKER:-$FAKE_BROKER}' });
  passes(world, `rnt --isolate ${options} s; NO_BROKER=/dev/null rnt --isolate ${options} s`);
}

asEachUser({
  'a path that does not exist takes the options of any fake, and the log shows it': (world) => {
    const cmd = lines(
      `fake --out one --times 2 ${TOOL} a; fake --then --exit 3 ${TOOL} a; fake --regex --out re ${TOOL} 'b+'`,
      `echo 'cat; echo "$ARGV0 $1"' | fake -b --stdin --prefix ${TOOL} c`,
      `${TOOL} a; env -i ${TOOL} a; echo $?; ${TOOL} bb; echo in | PATH=\${PATH}:/opt/fake-rnt/bin tool c d; fake --verify`,
      `fake log --count ${TOOL} a; fake --list ${TOOL} | grep -c '^${TOOL} '; ${TOOL} z 2>&1 | tail -n 1`,
    );
    passesBothWays(world, {
      '1-a': {
        cmd,
        'out.expected': lines('one', 3, 're', 'in', `${TOOL} c`, 2, 3, `fake: received: ${TOOL} z`),
        'calls.expected': ['a', 'a', 'bb', 'c d', 'z # mismatch'].map((args) => `${TOOL} ${args}\n`).join(''),
        'files.expected': '',
      },
    });
  },

  'what stood at the path is passed to, recorded, and put back': (world) => {
    const cmd = lines(
      'fake --prefix -p /usr/bin/basename; fake --out fake /usr/bin/basename x; /usr/bin/basename a/b; basename x',
      'fake --record /usr/bin/fake-rnt-own; fake-rnt-own; fake --export /usr/bin/fake-rnt-own | tail -n 1',
      'fake -p /usr/bin/fake-rnt-link; fake-rnt-link',
      `fake ${TOOL}; fake --reset; /usr/bin/basename x; readlink /usr/bin/fake-rnt-link; fake-rnt-own`,
    );
    world.write({ 's/rnt.root/usr/bin/fake-rnt-own': '#!/bin/sh\necho own\n', own: '#!/bin/sh\necho linked\n' });
    world.ok(`ln -s ${world.dir}/own s/rnt.root/usr/bin/fake-rnt-link`);
    const out = lines(
      'b',
      'fake',
      'own',
      'fake --out own /usr/bin/fake-rnt-own',
      'linked',
      'x',
      '$RNT_SUITE/../own',
      'own',
    );
    passesBothWays(world, { '1-a': { cmd, 'out.expected': out, 'files.expected': '' } });
  },

  'a path can be faked under --isolate=user, and its directory stays closed': (world) => {
    const cmd = `fake --out x /usr/bin/uname; fake ${TOOL}; uname; ${TOOL}; fake --reset; uname; [ "$(id -u)" = 0 ] || [ ! -w /usr/bin ]`;
    passesBothWays(world, { '1-a': { cmd, 'out.expected': 'x\nLinux\n', 'files.expected': '' } }, '--isolate=user');
  },

  'a script that drops its privileges is still answered, logged and stopped, and owners are listed': (world) => {
    const drop = 'setpriv --reuid 33 --regid 33 --clear-groups';
    // Only root has other users to give.
    if (world.uid !== 0) return passesBothWays(world, { '1-a': `! ${drop} true 2>/dev/null` });
    const cmd = `fake --out hi ${TOOL}; fake greet; ${drop} ${TOOL}; ${drop} greet; cd /etc; chown 0:0 fake-rnt-a; chgrp 42 fake-rnt-b`;
    world.write({
      's/rnt.setup': 'cd /etc; : >fake-rnt-a; : >fake-rnt-b; chown 33:33 fake-rnt-a',
      ...suite({
        '1-a': {
          cmd,
          'out.expected': 'hi\n',
          'calls.expected': `${TOOL}\ngreet\n`,
          'files.expected': lines('changed /etc/fake-rnt-a 644 owner 0:0', 'changed /etc/fake-rnt-b 644 owner 0:42'),
        },
        '2-stopped': `${drop} /usr/bin/uname 2>/dev/null || :`,
      }),
    });
    const text = outcome(world, 'chmod 755 .. .; rnt --isolate --sandbox --allow setpriv,chown,chgrp s');
    assert.match(text, /^\.F\n.*sandbox: stopped \/usr\/bin\/uname/s);
  },

  'our own tools meet no such fake, and what fakes run on is refused': (world) => {
    const cmd = lines(
      'fake --prefix --exit 9 /usr/bin/cat; echo text | fake -o say; say',
      `for path in /bin/sh /usr/bin/env /etc /usr/../x /dev/x; do fake $path; done; fake ${TOOL}; ln -s /opt/fake-rnt /opt/fake-rnt-2; fake /opt/fake-rnt-2/bin/tool`,
    );
    const causes = [
      'sh: fakes themselves',
      'env: fakes themselves',
      'it is a directory',
      'no ".", ".."',
      'read-only',
      `the fake ${TOOL} stands there`,
    ];
    passesBothWays(world, {
      '1-a': {
        cmd,
        'out.expected': 'text\n',
        'err.contains': lines(...causes),
        'exit.expected': '102\n',
        'calls.expected': 'say\n',
      },
    });
  },

  'what the script does to such a fake is an effect': (world) => {
    const files = lines(`removed ${TOOL}`, `changed ${TOOL}2 755`, '  +new');
    passesBothWays(world, {
      '1-a': { cmd: `fake ${TOOL}; fake ${TOOL}2; rm ${TOOL}; echo new >${TOOL}2`, 'files.expected': files },
    });
  },

  'the sandbox stops a real command by its path, unless it is allowed or a hook runs it': (world) => {
    world.write({
      's/rnt.setup': '/usr/bin/id -u >"$RNT_TMP/id"; id -u >>"$RNT_TMP/id"',
      ...suite({
        '1-stopped': 'env -i /usr/bin/uname 2>/dev/null; PATH=/usr/bin id 2>/dev/null; :',
        '2-allowed': {
          cmd: '/usr/bin/awk 1 "$RNT_TMP/id"; fake --out x /usr/bin/uname; /usr/bin/uname',
          'out.expected': '0\n0\nx\n',
        },
        '3-passed-on': 'fake -p /usr/bin/uname; /usr/bin/uname 2>/dev/null; :',
      }),
    });
    assert.deepEqual(outcome(world, 'rnt --isolate --sandbox --allow @text s').match(/^(?:[F.]+$|sandbox: .*)/gm), [
      'F.F',
      'sandbox: stopped /usr/bin/uname: fake it, or add --allow uname',
      'sandbox: stopped /usr/bin/id: fake it, or add --allow id',
      'sandbox: stopped /usr/bin/uname: its fake ran the real one; add --allow uname',
    ]);
  },

  '--new records a command that is called by its path, and changes nothing': (world) => {
    world.write({ script: '#!/bin/sh\n/usr/bin/id -u; /usr/bin/id -u; id -g; : >made\n' });
    passes(world, 'rnt --new --isolate s/1-a.rnt ./script; rnt s');
    assert.match(
      world.read('s/1-a.rnt'),
      /^fake --out 0 \/usr\/bin\/id -u\nfake --out 0 id -g\n.*^created \$RNT_SUITE\/..\/made 644\n/ms,
    );
    assert.match(world.read('s/rnt.options'), /^--isolate$/m);
    assert.equal(world.has('made'), false);
  },
});

bothWays({
  'outside isolation a path is an error that names --isolate': [
    'fake git; git; fake "$PWD/tool"; echo $?; ls',
    /^fake: error: .*"TOP\/work\/tool"; a path can be faked only under rnt --isolate\n102\n$/,
  ],
});
