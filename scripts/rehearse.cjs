// Usage: node rehearse.cjs COMMAND BUNDLE FILE FIELD... Runs a command as its launcher would, and writes
// the bytecode of all that ran in one of its bundles to FILE.
const fs = require('node:fs');
const { resolve } = require('node:path');
const { runBundle } = require('../dist/system/boot.js');

const [command, bundle, file] = process.argv.splice(2, 3);
const scripts = new Map();
process.on('exit', (status) => status === 0 && fs.writeFileSync(file, scripts.get(bundle).createCachedData()));
runBundle(resolve('dist/bundle'), command, scripts);
