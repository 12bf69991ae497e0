// Makes a fresh clone ready: installs the packages if they are missing, and builds.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

// First, because npm may still be unpacking through the link.
const unlinked = unlinkGlobalGitInstall();

if (
  !['typescript', 'esbuild', 'commander', '@fastify/swagger', 'unbash'].every((name) =>
    fs.existsSync(`node_modules/${name}`),
  )
) {
  installPackages('.', '--include=dev');
}
await import('./build.mjs');
if (unlinked) installPackages(unlinked, '--omit=dev');

function installPackages(cwd, which) {
  // Under "npm install --global", these would send the packages elsewhere.
  const inherited = /^npm_config_(global|location|prefix|omit|dry_run)$/i;
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !inherited.test(name)));
  execFileSync('npm', ['ci', which, '--ignore-scripts', '--no-audit', '--no-fund'], {
    cwd,
    env,
    stdio: ['ignore', 2, 2],
  });
}

/**
 * For "npm install --global git+...", npm replaces the package's directory and dependencies with a
 * link to its temporary clone, unpacks through that link, and deletes the clone. This puts the
 * directory back, and gives it.
 */
function unlinkGlobalGitInstall() {
  const target = `${process.env.npm_config_global_prefix}/lib/node_modules/fake-rnt`;
  if (!/\/_cacache\/tmp\/git-clone[^/]+$/.test(process.cwd())) return;
  if (!fs.existsSync(target) || fs.realpathSync(target) !== process.cwd()) return;
  fs.unlinkSync(target);
  fs.mkdirSync(target, { recursive: true });
  for (const name of ['package.json', 'package-lock.json']) fs.copyFileSync(name, `${target}/${name}`);
  return target;
}
