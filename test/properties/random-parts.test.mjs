import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { seeded } from '../support/seeded.mjs';
import { report } from '../support/suite.mjs';
import { World } from '../support/world.mjs';

const random = (bytes) => `head -c ${bytes} /dev/urandom`;
const hex = (bytes) => `${random(bytes)} | od -An -tx1 | tr -d ' \\n'`;

/** Each prints a new value of a kind that may vary. */
const VALUES = {
  tmp: 'mktemp -u "$RNT_TMP/part.XXXXXXXX"',
  pid: 'sh -c "echo \\$\\$"',
  hex: hex(16),
  base64: `${random(24)} | base64`,
  uuid: `${hex(16)} | sed -E 's/(.{8})(.{4})(.{4})(.{4})/\\1-\\2-\\3-\\4-/'`,
};

const USES = {
  out: (value, at) => `echo "line${at} ${value}"`,
  err: (value, at) => `echo "warning${at}: ${value}" >&2`,
  call: (value, at) => `tool step${at} "${value}"`,
  input: (value, at) => `echo "${value}" | store item${at}`,
  file: (value, at) => `echo "value=${value}" >file${at}`,
  payload: (value, at) => `echo "id: ${value}" >body; post -d @body -o reply${at}; rm body`,
  pipeline: (value, at) => `tool left${at} "${value}" | tool right${at}`,
};

/** An update must refuse a script that has one of these. */
const UNSTEADY = {
  counter: 'echo >>"$STATE"; echo "try $(($(wc -l <"$STATE")))"',
  leftover: '[ -e "$STATE" ] && echo failed=1 || echo failed=0; : >"$STATE"',
};

const someScript = fc.record({
  kind: fc.constantFrom(...Object.keys(VALUES)),
  uses: fc.array(fc.constantFrom(...Object.keys(USES)), { minLength: 4, maxLength: 4 }),
  key: fc.constantFrom('', `${random(200)} | base64 | fold -w 64 >key`, `${random(40)} | store key`),
  unsteady: fc.constantFrom('', '', '', ...Object.keys(UNSTEADY)),
});

const RIGHT = ['$a', '$b', '$a', '$b'];

const scriptOf = ({ kind, uses, key, unsteady }, values) =>
  [
    `a=$(${VALUES[kind]}); b=$(${VALUES[kind]}); c=$(${VALUES[kind]})`,
    ...uses.map((use, at) => USES[use](values[at], at)),
    key,
    UNSTEADY[unsteady] ?? '',
    '',
  ].join('\n');

test('after one --update, a script passes 20 times or was refused, and any other value fails', (t) => {
  const world = new World(t);
  const plans = fc.sample(someScript, seeded(12));
  const write = (values) => plans.forEach((plan, at) => world.write({ [`scripts/${at}`]: scriptOf(plan, values) }));
  for (const at of plans.keys()) {
    const cmd = `STATE=$RNT_SUITE/../state${at}; fake -c tool; fake -c --stdin store; fake -c --file -d --write-text -o=ok post; cd "$RNT_TMP"; . "$RNT_SUITE/../scripts/${at}"`;
    world.write({ [`s/${100 + at}-a.rnt`]: `-- cmd --\n${cmd}\n-- calls.expected --\n-- files.expected --\n` });
  }
  write(RIGHT);
  const updated = report(world, '-j 2 --update s');
  const refused = plans.map(({ unsteady }) => (unsteady ? 'F' : '.')).join('');
  assert.equal(updated.outcomes, refused, JSON.stringify(Object.values(updated.cases).map(({ problems }) => problems)));
  assert.equal(report(world, '-j 2 --repeat 20 s').outcomes, refused);

  const swapped = [RIGHT.with(2, '$b').with(3, '$a'), RIGHT.map(() => '$a'), RIGHT.with(0, 'fixed text')];
  for (const values of [...swapped, ...RIGHT.map((_, at) => RIGHT.with(at, '$c'))]) {
    write(values);
    assert.equal(report(world, '-j 2 s').outcomes, 'F'.repeat(plans.length), values.join(' '));
  }
});
