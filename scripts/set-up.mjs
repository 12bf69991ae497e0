// Makes a fresh clone ready: installs the packages if they are missing, and builds.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

if (!['typescript', 'esbuild', 'commander'].every((name) => fs.existsSync(`node_modules/${name}`))) {
  // Under "npm install --global", these would send the packages elsewhere.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_config_(global|location|prefix|omit|dry_run)$/i.test(name)),
  );
  execFileSync('npm', ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'], {
    env,
    stdio: ['ignore', 2, 2],
  });
}
await import('./build.mjs');
