import assert from 'node:assert/strict';
import { isAscii } from 'node:buffer';
import fs from 'node:fs';
import { build } from 'esbuild';
import { apart, entryOf, findParts } from './parts.mjs';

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

/** The script of the page that --mutate-dir writes. Its package would bring three more forms of it. */
function copyElements() {
  const [licence, code] = ['LICENSE', 'dist/mutation-test-elements.js'].map((name) =>
    fs.readFileSync(`node_modules/mutation-testing-elements/${name}`, 'utf8'),
  );
  fs.writeFileSync('dist/bundle/elements.js', `/* mutation-testing-elements\n\n${licence}*/\n${code}`);
}

/** unbash is an ES module, which Node 20 cannot require. The tests load the code that is not bundled. */
const bundleParser = () =>
  build({
    entryPoints: ['src/rnt/modes/coverage/parser.ts'],
    outfile: 'dist/rnt/modes/coverage/parser.js',
    bundle: true,
    platform: 'node',
    target: 'node20',
    footer: { js: `/* This file includes unbash.\n\n${fs.readFileSync('node_modules/unbash/LICENSE', 'utf8')}*/` },
    logLevel: 'warning',
  });

const XTERM = `Copyright (c) 2014-2024 The xterm.js authors. All rights reserved.
Copyright (c) 2012-2013, Christopher Jeffrey (MIT License)
Copyright (c) 2011 Fabrice Bellard`;

const COMMANDS = ['fake', 'rnt', 'broker'];

/** Makes one file of each entry point and commander: loading them file by file takes half a Node start. */
export async function bundle() {
  const prefixes = await import('../dist/system/boot.js');
  const main = 'src/rnt/cli/main.ts';
  const found = findParts(main);
  fs.writeFileSync('dist/entry.js', entryOf(main, found));
  await bundleEach({ rnt: 'dist/entry.js' }, apart(found, prefixes, false)).finally(() => fs.rmSync('dist/entry.js'));
  await bundleEach(found.parts, apart(found, prefixes, true));
  await bundleEach({
    fake: 'src/cli/main.ts',
    broker: 'src/cli/broker-main.ts',
    commander: 'node_modules/commander/esm.mjs',
  });
  await bundleParser();
  copyElements();
  for (const name of COMMANDS) fs.copyFileSync('dist/system/boot.js', `dist/bundle/${name}.js`);
  await (await import('./bytecode.mjs')).keepBytecode();
}

async function bundleEach(entryPoints, ...plugins) {
  const [licence, unbash] = ['commander', 'unbash'].map((name) =>
    fs.readFileSync(`node_modules/${name}/LICENSE`, 'ascii'),
  );
  await build({
    entryPoints,
    outdir: 'dist/bundle',
    entryNames: '[name].code',
    bundle: true,
    platform: 'node',
    target: 'node20',
    external: ['diff', 'fastify', 'istanbul-*', 'pino', 'undici'],
    // An import() would start the ES module loader.
    supported: { 'dynamic-import': false },
    banner: { js: '(function (require, __dirname, module) {' },
    footer: {
      js: `})\n/* These bundles include commander, and one has xterm.js under the same licence.\n\n${XTERM}\n${licence}\nSome have unbash.\n\n${unbash}*/`,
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
