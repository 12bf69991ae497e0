import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { root } from '../support/install.mjs';

// sh has only global variables. A fragment's own start with its name, and its head lists all others.

const fragments = fs.readdirSync(`${root}/src`, { recursive: true }).filter((name) => name.endsWith('.sh'));

for (const path of fragments) {
  test(`the head of ${path} says what it reads and sets`, () => {
    const text = fs.readFileSync(`${root}/src/${path}`, 'utf8');
    const code = text.replace(/^ *#.*$/gm, '');
    const isShared = (name) => !name.startsWith(`_fake_${/([a-z]+)[^/]*$/.exec(path)[1]}_`);
    const found = (source, pattern) => new Set([...source.matchAll(pattern)].map(([, name]) => name));
    const listed = (word) =>
      [...found(text, new RegExp(`^# ${word}: (.*)`, 'gm'))].join(' ').split(' ').filter(Boolean);

    const targets = found(code, /(?:\bfor|read -r) ((?:_fake_\w+ ?)+)/g);
    const assigned = new Set([
      ...found(code, /(_fake_\w+)=/g),
      ...[...targets].flatMap((names) => names.trim().split(' ')),
    ]);
    const read = [...found(code, /\$\{?#?(_fake_\w+)/g)].filter((name) => !assigned.has(name));

    assert.deepEqual(listed('Sets').sort(), [...assigned].filter(isShared).sort());
    assert.deepEqual(listed('Reads').sort(), read.sort());
  });
}

test('the launchers, which cannot source it, all follow links by the same function', () => {
  const copies = fs
    .readdirSync(`${root}/bin`)
    .map((name) => /^_fake_readlink\(\) \{\n.*?^\}$/ms.exec(fs.readFileSync(`${root}/bin/${name}`, 'utf8'))[0]);
  assert.equal(new Set(copies).size, 1);
});
