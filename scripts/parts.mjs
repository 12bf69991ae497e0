// Every byte of a bundle costs time at the start. So what rnt loads by import() is a part, with a bundle of its own.
// A part takes from rnt's bundle what that has, so no module of the engine has two copies of its state.
import fs from 'node:fs';
import { basename, dirname, relative, resolve } from 'node:path';
import * as commander from 'commander';

const fileOf = (importer, path) => `${relative('.', resolve(dirname(importer), path))}.ts`;

const nameOf = (file) => basename(file.replace(/(?:\/index)?\.ts$/, ''));

/** What a source file imports of ours. One that is loaded by import() has no `names`. */
function importsOf(file) {
  const text = fs.readFileSync(file, 'utf8');
  const values = (list) => list.split(',').flatMap((name) => /^\s*(?!type )(\w+)/.exec(name)?.[1] ?? []);
  return [
    ...[...text.matchAll(/^import \{([^}]*)\} from '(\.[^']*)'/gm)].map(([, list, path]) => [path, values(list)]),
    ...[...text.matchAll(/\bimport\('(\.[^']*)'\)/g)].map(([, path]) => [path]),
  ].map(([path, names]) => ({ file: fileOf(file, path), names }));
}

/** Gives the files of rnt's own bundle, the parts by name, and for each such file the names that parts use. */
export function findParts(main) {
  const [core, parts, shared] = [new Set([main]), new Set(), new Map()];
  for (const file of core) for (const found of importsOf(file)) (found.names ? core : parts).add(found.file);
  const others = new Set(parts);
  for (const file of others)
    for (const found of importsOf(file)) {
      if (core.has(found.file)) shared.set(found.file, new Set([...(shared.get(found.file) ?? []), ...found.names]));
      else others.add(found.file);
      if (!found.names && file.startsWith('src/rnt/')) parts.add(found.file);
    }
  return { core, shared, parts: Object.fromEntries([...parts].map((file) => [nameOf(file), file])) };
}

/** The entry point of rnt's bundle, as a file in dist/. It exports a function that gives a file's shared names. */
export function entryOf(main, { shared }) {
  const files = [...shared].map(([file, names], index) => ({ file, index, names: [...names] }));
  const members = ({ names, index }) => names.map((name) => `${name}: m${index}.${name}`).join(', ');
  return `${files.map(({ file, index }) => `import * as m${index} from '../${file}';`).join('\n')}
    import '../${main}';
    export const shared = (file) => { switch (file) {
      ${files.map((each) => `case '${each.file}': return { ${members(each)} };`).join('\n')}
    } };`;
}

/** Leaves the parts and commander out of a bundle, and out of a part's also what rnt's has. */
export const apart = ({ core, parts }, { PART, SHARED }, isPart) => ({
  name: 'apart',
  setup(plugin) {
    plugin.onResolve({ filter: /^\./ }, ({ path, importer, kind }) => {
      const file = fileOf(importer, path);
      if (!importer.startsWith(resolve('src'))) return undefined;
      if (kind === 'dynamic-import' && parts[nameOf(file)] === file)
        return { path: PART + nameOf(file), external: true };
      return isPart && core.has(file) ? { path: SHARED + file, external: true } : undefined;
    });
    plugin.onResolve({ filter: /^/, namespace: 'part' }, ({ path }) => ({ path, external: true }));
    plugin.onResolve({ filter: /^commander$/ }, ({ path }) => ({ path, namespace: 'part' }));
    plugin.onLoad({ filter: /^/, namespace: 'part' }, () => ({
      contents: `let part;
        for (const name of ${JSON.stringify(Object.keys(commander))})
          Object.defineProperty(exports, name, { enumerable: true, get: () => (part ??= require('${PART}commander'))[name] });`,
    }));
  },
});
