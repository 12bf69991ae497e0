import assert from 'node:assert/strict';
import { isAscii } from 'node:buffer';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import v8 from 'node:v8';
import { Script } from 'node:vm';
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

/** A run without --coverage or --isolate loads none of them. */
const roomsApart = {
  name: 'rooms-apart',
  setup(plugin) {
    plugin.onResolve({ filter: /\/(?:coverage|isolate)\/index$/ }, ({ path }) => ({
      path: `../rnt/${path.replace(/^[./]+/, '')}.js`,
      external: true,
    }));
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

const ENTRY_POINTS = { fake: 'src/cli/main.ts', rnt: 'src/rnt/main.ts', broker: 'src/cli/broker-main.ts' };

/** Makes one file of each entry point and commander: loading them file by file takes half a Node start. */
export async function bundle() {
  const licence = fs.readFileSync('node_modules/commander/LICENSE', 'ascii');
  await build({
    entryPoints: ENTRY_POINTS,
    outdir: 'dist/bundle',
    entryNames: '[name].code',
    bundle: true,
    platform: 'node',
    target: 'node20',
    external: ['diff', 'fastify', 'pino', 'undici'],
    // An import() would start the ES module loader.
    supported: { 'dynamic-import': false },
    banner: { js: '(function (require, __dirname) {' },
    footer: { js: `})\n/* This file includes commander.\n\n${licence}*/` },
    plugins: [lazyChildProcess, plainFs, roomsApart],
    minify: true,
    lineLimit: 200,
    logLevel: 'warning',
  });
  await bundleParser();
  const { cacheStamp } = await import('../dist/system/boot.js');
  for (const name of Object.keys(ENTRY_POINTS)) {
    assert.ok(
      isAscii(fs.readFileSync(`dist/bundle/${name}.code.js`)),
      'a bundle is read as latin1, so it must be ASCII',
    );
    const bytecode = rehearse(name) ?? compile(`dist/bundle/${name}.code.js`);
    fs.writeFileSync(`dist/bundle/${name}.cache`, Buffer.concat([Buffer.from(cacheStamp()), bytecode]));
    fs.copyFileSync('dist/system/boot.js', `dist/bundle/${name}.js`);
  }
}

/** Reading bytecode takes time too, so a command gets only what its commonest use runs. Undefined if that cannot be run here. */
function rehearse(name) {
  const args = { fake: ['--out', 'text', 'command', 'arg'], rnt: ['suite'] }[name];
  if (!args) return undefined;
  const [dir, stem] = [fs.mkdtempSync(`${tmpdir()}/fake-rnt-build-`), resolve(`dist/bundle/${name}`)];
  try {
    fs.mkdirSync(`${dir}/suite/1-a`, { recursive: true });
    for (const [file, text] of Object.entries({
      '1-a/cmd': 'echo\n',
      '1-a/out.expected': '\n',
      '1-a/exit.expected': '0\n',
    }))
      fs.writeFileSync(`${dir}/suite/${file}`, text);
    const fields = [
      `PWD=${dir}`,
      'PATH=/usr/bin:/bin',
      `FAKE_BINDIR=${dir}/bin`,
      `FAKE_BROKER=${dir}/none`,
      '--',
      ...args,
    ];
    const { status } = spawnSync(process.execPath, ['scripts/rehearse.cjs', stem, ...fields], {
      env: {},
      timeout: 30_000,
    });
    return status === 0 ? fs.readFileSync(`${stem}.rehearsed`) : undefined;
  } finally {
    for (const path of [dir, `${stem}.rehearsed`]) fs.rmSync(path, { recursive: true, force: true });
  }
}

/** The bytecode of every function, where V8 would otherwise wait for each one's first call. */
function compile(filename) {
  v8.setFlagsFromString('--no-lazy');
  const script = new Script(fs.readFileSync(filename, 'latin1'), { filename });
  v8.setFlagsFromString('--lazy');
  return script.createCachedData();
}
