import fs from 'node:fs';
import { Script } from 'node:vm';

// The build copies this to dist/bundle/NAME.js for each entry point. It runs NAME.code.js from the
// bytecode in NAME.cache, which saves a quarter of a Node start. Another version of Node rejects
// the bytecode, and compiles the code as usual.

const stem = __filename.slice(0, -'.js'.length);
const script = new Script(fs.readFileSync(`${stem}.code.js`, 'utf8'), {
  filename: `${stem}.code.js`,
  cachedData: fs.readFileSync(`${stem}.cache`),
});
(script.runInThisContext() as (load: NodeJS.Require, directory: string) => void)(require, __dirname);
