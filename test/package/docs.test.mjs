import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { assertSection, sectionsOf, textOf } from '../support/docs.mjs';
import { root } from '../support/install.mjs';
import { THOROUGH, World, needs } from '../support/world.mjs';

const pages = ['README.md', ...fs.readdirSync(`${root}/docs`).map((name) => `docs/${name}`)];

for (const { section, title, needed } of pages.flatMap(sectionsOf))
  test(title, needed ? needs(needed) : title.startsWith('docs/tutorial') ? THOROUGH : {}, (t) =>
    assertSection(new World(t), section),
  );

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
