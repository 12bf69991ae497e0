import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { decode, encode } from '../../dist/text/bytes.js';
import { showCommand } from '../../dist/text/quote.js';
import { bytes, seeded } from '../support/seeded.mjs';
import { World, needs } from '../support/world.mjs';

test('any bytes come back from decoding and JSON', () => {
  const text = fc.string({ unit: 'binary' }).map((value) => Buffer.from(value).toString('latin1'));
  const property = fc.property(fc.array(fc.oneof(bytes(), text)), (parts) => {
    assert.equal(encode(JSON.parse(JSON.stringify(decode(parts.join(''))))), parts.join(''));
  });
  fc.assert(property, seeded(2000));
});

test("bash reads a log's line back as the same arguments", needs('bash'), (t) => {
  const world = new World(t);
  const args = fc.sample(bytes(), seeded(2000));
  const line = showCommand('m', args);
  assert.doesNotMatch(line, /[\0-\x1f\x7f]/);
  world.write({ script: `m() { printf '%s\\0' "$@"; }\n${line}\n` });
  assert.deepEqual(world.ok('LC_ALL=C bash script').split('\0').slice(0, -1), args);
});
