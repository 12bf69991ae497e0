import fs from 'node:fs';
import { Script } from 'node:vm';

// The build copies this to dist/bundle/NAME.js for each entry point. It runs NAME.code.js, from the
// bytecode in NAME.cache where that is safe, which saves a quarter of a Node start.

/**
 * The first line of a cache. V8 accepts bytecode from any build of Node that has the same V8, and
 * then crashes on it, so the line names the very binary.
 */
export function cacheStamp(): string {
  const { size, mtimeMs } = fs.statSync(process.execPath);
  return `${process.version} ${process.platform} ${process.arch} ${size} ${mtimeMs}\n`;
}

function readBytecode(path: string): Buffer | undefined {
  try {
    const [cache, stamp] = [fs.readFileSync(path), cacheStamp()];
    return cache.toString('latin1', 0, stamp.length) === stamp ? cache.subarray(stamp.length) : undefined;
  } catch {
    return undefined; // The source gives the same program.
  }
}

if (require.main === module) {
  // Under Yarn's Plug'n'Play, packages are found by a hook, which the launcher has kept out of NODE_OPTIONS.
  const project = /^(.*)\/\.yarn\/unplugged\//s.exec(__dirname)?.[1];
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- it must run before anything is loaded
  if (project) (require(`${project}/.pnp.cjs`) as { setup: () => void }).setup();

  const stem = __filename.slice(0, -'.js'.length);
  const script = new Script(fs.readFileSync(`${stem}.code.js`, 'latin1'), {
    filename: `${stem}.code.js`,
    cachedData: readBytecode(`${stem}.cache`),
  });
  (script.runInThisContext() as (load: NodeJS.Require, directory: string) => void)(require, __dirname);
}
