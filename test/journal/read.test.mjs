import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { readLog } from '../../dist/journal/read.js';
import { bytes, seeded } from '../support/seeded.mjs';
import { World } from '../support/world.mjs';

const record = (args) => `\x1e${['c1', 1, '', '', '/', '0+', 'id', '', '', 'm', ...args].join('\x1f')}\n`;
const args = fc.array(
  bytes().map((text) => text.replace(/[\n\x1e\x1f]/g, '')),
  { maxLength: 4 },
);

test('whole records read, and no others, whatever lies between them', (t) => {
  const { dir } = new World(t);
  const piece = fc.oneof(
    args.map((whole) => ({ text: record(whole), whole })),
    fc.tuple(args, fc.nat()).map(([cut, at]) => ({ text: record(cut).slice(0, at % record(cut).length) })),
    bytes(30).map((junk) => ({ text: `\x1e${junk}` })),
    fc.constantFrom('\x1es1\x1f../../etc\n', '\x1es1\x1f1-1\n', `\x1e${'\0'.repeat(140000)}`).map((text) => ({ text })),
  );
  const property = fc.property(fc.array(piece, { maxLength: 12 }), (pieces) => {
    fs.writeFileSync(`${dir}/.fake-rnt.log`, pieces.map(({ text }) => text).join(''), 'latin1');
    const records = [...readLog(dir)];
    assert.deepEqual(
      records.flatMap((found) => (found.kind === 'call' ? [found.args] : [])),
      pieces.flatMap(({ whole }) => (whole ? [whole] : [])),
    );
    assert.equal(
      records.some(({ kind }) => kind === 'damaged'),
      pieces.some(({ text, whole }) => text && !whole),
    );
  });
  fc.assert(property, seeded(1000));
});
