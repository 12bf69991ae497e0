import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = path.resolve(fileURLToPath(new URL('../..', import.meta.url)));

/** Less what `npm run` exports, which would point a nested npm back at this checkout. */
export const userEnv = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(npm_(?!config_(cache|registry))|FAKE_|RNT_|NODE_TEST)/.test(name)),
);

export const npm = (cwd, ...args) =>
  execFileSync('npm', [...args, '--prefer-offline', '--no-audit', '--no-fund'], {
    cwd,
    env: userEnv,
    encoding: 'utf8',
    stdio: 'pipe',
  });

/** Copies the sources as a clone would have them. Building there leaves this checkout's dist alone. */
export function copySources(to) {
  const skipped = ['.git', 'node_modules', 'dist', 'share'].map((name) => path.join(root, name));
  fs.cpSync(root, to, { recursive: true, filter: (file) => !skipped.includes(file) });
}

/** Packs a copy of the sources in `dir`, and gives the tarball's path. */
export function pack(dir) {
  const source = path.join(dir, 'source');
  copySources(source);
  fs.symlinkSync(path.join(root, 'node_modules'), path.join(source, 'node_modules'));
  const tarball = npm(source, 'pack', '--pack-destination', dir).trim().split('\n').at(-1);
  fs.rmSync(source, { recursive: true });
  return path.join(dir, tarball);
}

/** Installs the package from its tarball under `dir`, and gives the directory of its commands. */
export function installTarball(dir) {
  npm(dir, 'install', '--global', '--engine-strict', '--prefix', path.join(dir, 'prefix'), pack(dir));
  return path.join(dir, 'prefix/bin');
}
