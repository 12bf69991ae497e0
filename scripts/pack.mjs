// Usage: pack.mjs before|after. A clone or a git URL needs the "prepare" script. A tarball is built
// already, and npm warns whoever installs one that has it, so it is set aside while npm packs.
import fs from 'node:fs';

const names = ['"prepare":', '"prepare-a-clone":'];
const [from, to] = process.argv[2] === 'before' ? names : names.toReversed();
fs.writeFileSync('package.json.new', fs.readFileSync('package.json', 'utf8').replace(from, to));
fs.renameSync('package.json.new', 'package.json');
