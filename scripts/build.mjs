// Compiles src/ to dist/, bundles the entry points, and writes the man pages, completions, OpenAPI document and stubs for bats to share/.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { bundle } from './bundle.mjs';
import { bashCompletion, zshCompletion } from './completions.mjs';
import { manPage } from './man.mjs';
import { openApi } from './openapi.mjs';
import { FLAVOURS, stubLibrary } from './stubs.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const require = createRequire(import.meta.url);

for (const directory of ['dist', 'share']) fs.rmSync(directory, { recursive: true, force: true });
execFileSync(process.execPath, [require.resolve('typescript/bin/tsc')], { stdio: 'inherit' });
await bundle();

const { FAKE, SERVE, LOG } = require('../dist/cli/tables.js');
const { RNT } = require('../dist/rnt/cli/options.js');
const { version } = require('../package.json');

for (const directory of ['man', 'bash', 'zsh']) fs.mkdirSync(`share/${directory}`, { recursive: true });
fs.writeFileSync(
  'share/openapi.json',
  await openApi(require('../dist/api/app.js'), require('../dist/api/schemas.js'), version),
);
for (const tables of [[FAKE, SERVE, LOG], [RNT]]) {
  const [{ name }] = tables;
  fs.writeFileSync(`share/man/${name}.1`, manPage(tables, version));
  fs.writeFileSync(`share/bash/${name}`, bashCompletion(tables));
  fs.writeFileSync(`share/zsh/_${name}`, zshCompletion(tables));
}

const shim = Object.assign(
  {},
  ...['shim/templates', 'shim/frontend', 'text/quote'].map((name) => require(`../dist/${name}.js`)),
);
for (const flavour of FLAVOURS) {
  fs.mkdirSync(`share/bats/${flavour}`, { recursive: true });
  fs.writeFileSync(`share/bats/${flavour}/stub.bash`, stubLibrary(flavour, shim), 'latin1');
}
