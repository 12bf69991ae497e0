import fs from 'node:fs';
import { Script } from 'node:vm';

// The build copies this to dist/bundle/NAME.js for each entry point. It runs NAME.code.js, from the
// bytecode in NAME.cache where that is safe, which saves a quarter of a Node start.

/** How one bundle asks for another, which few of its runs need. */
export const PART = 'fake-rnt-part:';

/** How such a part asks for a file of rnt's own bundle. */
export const SHARED = 'fake-rnt-shared:';

type Bundle = (load: (id: string) => unknown, directory: string, module: { exports: unknown }) => void;

/**
 * The first line of a cache. V8 accepts bytecode from any build of Node that has the same V8, and
 * then crashes on it, so the line names the very binary. It is padded because V8 copies bytecode that is not aligned.
 */
export function cacheStamp(): string {
  const { size, mtimeMs } = fs.statSync(process.execPath);
  const stamp = `${process.version} ${process.platform} ${process.arch} ${size} ${mtimeMs}`;
  return `${stamp.padEnd(127)}\n`;
}

function readBytecode(path: string): Buffer | undefined {
  try {
    const [cache, stamp] = [fs.readFileSync(path), cacheStamp()];
    return cache.toString('latin1', 0, stamp.length) === stamp ? cache.subarray(stamp.length) : undefined;
  } catch {
    return undefined; // The source gives the same program.
  }
}

const parts = new Map<string, unknown>();

/** Runs a bundle in `directory`, and gives its exports. `scripts` gets each that is loaded, for the build to keep its bytecode. */
export function runBundle(directory: string, name: string, scripts?: Map<string, Script>): unknown {
  const filename = `${directory}/${name}.code.js`;
  const script = new Script(fs.readFileSync(filename, 'latin1'), {
    filename,
    cachedData: readBytecode(`${directory}/${name}.cache`),
  });
  scripts?.set(name, script);
  const loadPart = (part: string): unknown => parts.get(part) ?? runBundle(directory, part, scripts);
  const load = (id: string): unknown => {
    if (id.startsWith(SHARED))
      return (loadPart('rnt') as { shared: (file: string) => unknown }).shared(id.slice(SHARED.length));
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- it stands in for the bundle's own require
    return id.startsWith(PART) ? loadPart(id.slice(PART.length)) : require(id);
  };
  const bundle = { exports: {} };
  (script.runInThisContext() as Bundle)(load, directory, bundle);
  parts.set(name, bundle.exports);
  return bundle.exports;
}

if (require.main === module) {
  // Under Yarn's Plug'n'Play, packages are found by a hook, which the launcher has kept out of NODE_OPTIONS.
  const project = /^(.*)\/\.yarn\/unplugged\//s.exec(__dirname)?.[1];
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- it must run before anything is loaded
  if (project) (require(`${project}/.pnp.cjs`) as { setup: () => void }).setup();
  runBundle(__dirname, __filename.slice(__dirname.length + 1, -'.js'.length));
}
