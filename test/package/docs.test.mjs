import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { root } from '../support/install.mjs';
import { World, needs } from '../support/world.mjs';

// Runs each section's console blocks in one shell, and compares what they print. A comment before a
// block, <!-- file: NAME -->, saves that block first; <!-- needs: COMMAND --> skips without the command.

const pages = ['README.md', ...fs.readdirSync(`${root}/docs`).map((name) => `docs/${name}`)];

for (const page of pages) {
  for (const section of fs.readFileSync(`${root}/${page}`, 'utf8').split(/^(?=##+ )/m)) {
    const transcript = [...section.matchAll(/^```console\n(.*?)^```/gms)].map(([, text]) => text).join('');
    if (!transcript) continue;
    const needed = /<!-- needs: (\S+) -->/.exec(section)?.[1];

    test(`${page}: ${section.split('\n', 1)[0].replace(/^#+ /, '')}`, needed ? needs(needed) : {}, (t) => {
      const world = new World(t);
      fs.cpSync(`${root}/examples`, `${world.dir}/examples`, { recursive: true });
      for (const [, name, text] of section.matchAll(/^<!-- file: (\S+) -->\n+```\w*\n(.*?)^```/gms))
        world.write({ [name]: text });
      const lines = transcript.split(/(?<=\n)/);
      const commands = lines.filter((line) => line.startsWith('$ ')).map((line) => line.slice(2));
      const shown = world.sh(`exec 2>&1\n${commands.join('')}`).out;
      assert.equal(shown, lines.filter((line) => !line.startsWith('$ ')).join(''));
    });
  }
}

test('every link in the docs leads to a file', () => {
  for (const page of pages) {
    for (const [, target] of fs.readFileSync(`${root}/${page}`, 'utf8').matchAll(/\]\((?!http|#)([^)#]+)/g)) {
      assert.ok(fs.existsSync(new URL(target, `file://${root}/${page}`)), `${page}: ${target}`);
    }
  }
});
