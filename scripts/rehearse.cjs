// Usage: node rehearse.cjs BUNDLE FIELD... Runs a command as its launcher would, and keeps the bytecode of all that ran.
const fs = require('node:fs');
const { createRequire } = require('node:module');
const { dirname } = require('node:path');
const { Script } = require('node:vm');

const [stem] = process.argv.splice(2, 1);
const filename = `${stem}.code.js`;
const script = new Script(fs.readFileSync(filename, 'latin1'), { filename });
process.on('exit', (status) => status === 0 && fs.writeFileSync(`${stem}.rehearsed`, script.createCachedData()));
script.runInThisContext()(createRequire(filename), dirname(filename));
