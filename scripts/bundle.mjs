import assert from 'node:assert/strict';
import { isAscii } from 'node:buffer';
import fs from 'node:fs';
import { resolve } from 'node:path';
import * as commander from 'commander';
import { build } from 'esbuild';

/** commander loads child_process, which takes a seventh of a Node start, for subcommands that we do not have. */
const lazyChildProcess = {
  name: 'lazy-child-process',
  setup(plugin) {
    plugin.onResolve({ filter: /^node:child_process$/ }, ({ importer }) =>
      importer.includes('/node_modules/commander/') ? { path: 'child_process', namespace: 'lazy' } : undefined,
    );
    plugin.onLoad({ filter: /^/, namespace: 'lazy' }, () => ({
      contents: "exports.spawn = (...args) => require('node:child_process').spawn(...args);",
    }));
  },
};

/** For each module that imports it, esbuild would copy all of fs, which loads the streams and promises behind its getters. */
const plainFs = {
  name: 'plain-fs',
  setup(plugin) {
    plugin.onResolve({ filter: /^node:fs$/ }, ({ kind }) =>
      kind === 'import-statement' ? { path: 'fs', namespace: 'plain' } : undefined,
    );
    plugin.onLoad({ filter: /^/, namespace: 'plain' }, () => ({ contents: "export default require('node:fs');" }));
  },
};

/** Leaves src/rnt/coverage and src/rnt/isolate out of the bundle, so a run without those options loads none of them. */
const featuresApart = {
  name: 'features-apart',
  setup(plugin) {
    plugin.onResolve({ filter: /\/(index|parser)$/ }, ({ path, resolveDir }) => {
      const feature = /\/src\/rnt\/((?:coverage|isolate)\/\w+)$/.exec(resolve(resolveDir, path))?.[1];
      return feature && { path: `../rnt/${feature}.js`, external: true };
    });
  },
};

/** unbash is an ES module, which Node 20 cannot require. */
const bundleParser = () =>
  build({
    entryPoints: ['src/rnt/coverage/parser.ts'],
    outfile: 'dist/rnt/coverage/parser.js',
    bundle: true,
    platform: 'node',
    target: 'node20',
    footer: { js: `/* This file includes unbash.\n\n${fs.readFileSync('node_modules/unbash/LICENSE', 'utf8')}*/` },
    logLevel: 'warning',
  });

/** The script of the page that --mutate-dir writes. Its package would bring three more forms of it. */
function copyElements() {
  const [licence, code] = ['LICENSE', 'dist/mutation-test-elements.js'].map((name) =>
    fs.readFileSync(`node_modules/mutation-testing-elements/${name}`, 'utf8'),
  );
  fs.writeFileSync('dist/rnt/mutate/elements.js', `/* mutation-testing-elements\n\n${licence}*/\n${code}`);
}

/** Each has its own copy of what it imports, so none may share a module's state with rnt's bundle. */
const PARTS = {
  hosted: 'src/cli/brokered.ts',
  new: 'src/rnt/new/create.ts',
  mutate: 'src/rnt/mutate/index.ts',
  edits: 'src/rnt/compare/edits.ts',
  dialogue: 'src/rnt/dialogue/index.ts',
};

/** Every byte of a bundle costs time at the start, so what most runs of rnt do not need has bundles of its own. */
const partsApart = (prefix) => ({
  name: 'parts-apart',
  setup(plugin) {
    plugin.onResolve({ filter: /^\./ }, ({ path, resolveDir, kind }) => {
      const name = Object.keys(PARTS).find((each) => resolve(PARTS[each]) === resolve(resolveDir, `${path}.ts`));
      return name && kind === 'dynamic-import' ? { path: `${prefix}${name}`, external: true } : undefined;
    });
    plugin.onResolve({ filter: /^/, namespace: 'part' }, ({ path }) => ({ path, external: true }));
    plugin.onResolve({ filter: /^commander$/ }, ({ path }) => ({ path, namespace: 'part' }));
    plugin.onLoad({ filter: /^/, namespace: 'part' }, () => ({
      contents: `let part;
        for (const name of ${JSON.stringify(Object.keys(commander))})
          Object.defineProperty(exports, name, { enumerable: true, get: () => (part ??= require('${prefix}commander'))[name] });`,
    }));
  },
});

const XTERM = `Copyright (c) 2014-2024 The xterm.js authors. All rights reserved.
Copyright (c) 2012-2013, Christopher Jeffrey (MIT License)
Copyright (c) 2011 Fabrice Bellard`;

const COMMANDS = ['fake', 'rnt', 'broker'];

/** Makes one file of each entry point and commander: loading them file by file takes half a Node start. */
export async function bundle() {
  const { PART } = await import('../dist/system/boot.js');
  await bundleEach({ rnt: 'src/rnt/main.ts', new: PARTS.new, mutate: PARTS.mutate }, featuresApart, partsApart(PART));
  await bundleEach({
    fake: 'src/cli/main.ts',
    broker: 'src/cli/broker-main.ts',
    hosted: PARTS.hosted,
    edits: PARTS.edits,
    dialogue: PARTS.dialogue,
    commander: 'node_modules/commander/esm.mjs',
  });
  await bundleParser();
  copyElements();
  for (const name of COMMANDS) fs.copyFileSync('dist/system/boot.js', `dist/bundle/${name}.js`);
  await (await import('./bytecode.mjs')).keepBytecode();
}

async function bundleEach(entryPoints, ...plugins) {
  const licence = fs.readFileSync('node_modules/commander/LICENSE', 'ascii');
  await build({
    entryPoints,
    outdir: 'dist/bundle',
    entryNames: '[name].code',
    bundle: true,
    platform: 'node',
    target: 'node20',
    external: ['diff', 'fastify', 'pino', 'undici'],
    // An import() would start the ES module loader.
    supported: { 'dynamic-import': false },
    banner: { js: '(function (require, __dirname, module) {' },
    footer: {
      js: `})\n/* These bundles include commander, and one has xterm.js under the same licence.\n\n${XTERM}\n${licence}*/`,
    },
    plugins: [lazyChildProcess, plainFs, ...plugins],
    minify: true,
    lineLimit: 200,
    logLevel: 'warning',
  });
  for (const name of Object.keys(entryPoints))
    assert.ok(
      isAscii(fs.readFileSync(`dist/bundle/${name}.code.js`)),
      'a bundle is read as latin1, so it must be ASCII',
    );
}
