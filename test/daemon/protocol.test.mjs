import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { ProtocolError, RequestParser } from '../../dist/daemon/protocol.js';
import { request } from '../support/pipe-client.mjs';
import { bytes, seeded } from '../support/seeded.mjs';

const fields = fc.array(bytes(), { maxLength: 6 });

test('a request parses the same in any pieces', () => {
  const property = fc.property(fields, fc.integer({ min: 1, max: 40 }), (sent, size) => {
    const parser = new RequestParser();
    const pieces = `0022\n${request('command', ...sent)}`.match(new RegExp(`.{1,${size}}`, 'gs'));
    const results = pieces.map((piece) => parser.push(piece));
    assert.deepEqual(results.pop(), { pid: String(process.pid), umask: 0o22, kind: 'command', fields: sent });
    assert.deepEqual(results.filter(Boolean), []);
  });
  fc.assert(property, seeded(1000));
});

test('a mangled request is refused, awaited, or read as exactly what it says', () => {
  const junk = fc.oneof(bytes(), fc.constantFrom('\0', '\0\0', '9', '0'));
  const property = fc.property(fields, fc.nat(), fc.nat(5), junk, (sent, where, cut, inserted) => {
    const whole = request('call', ...sent);
    const at = where % whole.length;
    const mangled = whole.slice(0, at) + inserted + whole.slice(at + cut);
    let parsed;
    try {
      parsed = new RequestParser().push(mangled);
    } catch (error) {
      assert.ok(error instanceof ProtocolError, error);
    }
    if (!parsed) return;
    assert.equal(
      ['fake-rnt/1', parsed.pid, parsed.fields.length + 1, parsed.kind, ...parsed.fields, ''].join('\0'),
      mangled.replace(/^[0-7]+\n/, ''),
    );
  });
  fc.assert(property, seeded(5000));
});
