import assert from 'node:assert/strict';
import fs from 'node:fs';
import { root } from './install.mjs';

// Runs each section's console blocks in one shell, and compares what they print. A comment before a
// block, <!-- file: NAME -->, saves that block at that point; <!-- needs: COMMAND --> skips without the command.
// A page with <!-- one session --> is not split into sections.

export const textOf = (page) => fs.readFileSync(`${root}/${page}`, 'utf8');

const BLOCK = /^(?:<!-- file: (\S+) -->\n+```\w*|```console)\n(.*?)^```/gms;

export function sectionsOf(page) {
  const text = textOf(page);
  return (text.includes('<!-- one session -->') ? [text] : text.split(/^(?=##+ )/m))
    .filter((section) => section.includes('```console'))
    .map((section) => ({
      section,
      title: `${page}: ${section.split('\n', 1)[0].replace(/^#+ /, '')}`,
      needed: /<!-- needs: (\S+) -->/.exec(section)?.[1],
    }));
}

/** `run` gives what a script prints. */
export function assertSection(world, section, run = (script) => world.sh(script).out) {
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
  assert.equal(run(script), expected);
}
