import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { root } from '../support/install.mjs';
import { World, needs } from '../support/world.mjs';

// Runs each section's console blocks in one shell, and compares what they print. A comment before a
// block, <!-- file: NAME -->, saves that block at that point; <!-- needs: COMMAND --> skips without the command.
// A page with <!-- one session --> is not split into sections.

const pages = ['README.md', ...fs.readdirSync(`${root}/docs`).map((name) => `docs/${name}`)];
const textOf = (page) => fs.readFileSync(`${root}/${page}`, 'utf8');

const BLOCK = /^(?:<!-- file: (\S+) -->\n+```\w*|```console)\n(.*?)^```/gms;

for (const page of pages) {
  const text = textOf(page);
  for (const section of text.includes('<!-- one session -->') ? [text] : text.split(/^(?=##+ )/m)) {
    if (!section.includes('```console')) continue;
    const needed = /<!-- needs: (\S+) -->/.exec(section)?.[1];

    test(`${page}: ${section.split('\n', 1)[0].replace(/^#+ /, '')}`, needed ? needs(needed) : {}, (t) => {
      const world = new World(t);
      fs.cpSync(`${root}/examples`, `${world.dir}/examples`, { recursive: true });
      let [script, expected] = ['exec 2>&1\n', ''];
      for (const { 1: name, 2: block, index } of section.matchAll(BLOCK)) {
        if (name) {
          world.write({ [`../blocks/${index}/${name}`]: block });
          script += `cp -R '${world.top}/blocks/${index}/.' '${world.dir}'\n`;
          continue;
        }
        for (const line of block.split(/(?<=\n)/))
          if (line.startsWith('$ ')) script += line.slice(2);
          else expected += line;
      }
      assert.equal(world.sh(script).out, expected);
    });
  }
}

/** As GitHub makes them. */
const anchorsOf = (text) =>
  [...text.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test('every link in the docs leads to a file, and to a heading that it has', () => {
  for (const page of pages) {
    for (const [link, target, anchor] of textOf(page).matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)) {
      const file = new URL(target, `file://${root}/${page}`);
      assert.ok(fs.existsSync(file), `${page}: ${link}`);
      if (anchor) assert.ok(anchorsOf(fs.readFileSync(file, 'utf8')).includes(anchor), `${page}: ${link}`);
    }
  }
});
