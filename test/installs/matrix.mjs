import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { after, test } from 'node:test';
import { npm, pack, root, userEnv } from '../support/install.mjs';
import { assertWorks } from '../support/main-job.mjs';
import { World, until } from '../support/world.mjs';

// One tarball, built with this Node, under other releases of Node and other package managers.
// They come from the npm registry, which takes too long for `npm test`.

const OLDEST = JSON.parse(fs.readFileSync(`${root}/package.json`, 'utf8')).engines.node.replace('>=', '');
const NEWEST_LTS = '24';
const NEWEST = '26';

const host = new World();
after(() => host.dispose());
const tarball = pack(host.top);

/** Installs a tool by itself, and gives its directory. */
function fetch(name, version) {
  const dir = `${host.top}/${path.basename(name)}-${version}`;
  fs.mkdirSync(dir, { recursive: true });
  fs.writeFileSync(`${dir}/package.json`, '{}');
  npm(dir, 'install', '--ignore-scripts', `${name}@${version}`);
  return `${dir}/node_modules/${name}`;
}

/** Runs an installer in a new project, and wants no warning about us. */
function install(world, command, args, env = {}) {
  world.write({ 'package.json': '{ "name": "user", "version": "1.0.0", "private": true, "license": "MIT" }' });
  const { stdout, stderr, status } = spawnSync(command, args, {
    cwd: world.dir,
    env: { ...userEnv, ...env },
    encoding: 'utf8',
  });
  assert.equal(status, 0, stdout + stderr);
  assert.doesNotMatch(stdout + stderr, /EBADENGINE|incompatible|warn.*(?:fake-rnt|cookie)/i);
}

for (const version of [OLDEST, NEWEST_LTS, NEWEST]) {
  test(`it installs with --engine-strict, and does its main job, on Node ${version}`, async (t) => {
    // The package named node installs this one, by a script.
    const bin = `${fetch(`node-${process.platform}-${process.arch}`, version)}/bin`;
    const world = new World(t, { PATH: bin });
    assert.match(world.ok('node --version'), new RegExp(`^v${version}\\b`));
    install(world, 'npm', ['install', '--engine-strict', '--no-audit', '--no-fund', tarball], {
      PATH: `${bin}:${userEnv.PATH}`,
    });
    assertWorks(world, `${world.dir}/node_modules/.bin`);
    assert.match(world.ok('node --test examples/library/*.test.mjs'), /pass 2\n/);

    world.write({ 's/1-a/cmd': 'touch ../in; until [ -e ../go ]; do sleep 0.02; done' });
    const first = world.start('exec rnt s');
    await until('the first run is in the case', () => world.has('s/in'));
    const second = world.start('exec rnt s', { FAKE_NODE: process.execPath });
    await until('a run on our own Node waits for it', () => second.err.includes('waiting'));
    world.write({ 's/go': '' });
    await Promise.all([first.ended, second.ended]);
  });
}

const registry = execFileSync('npm', ['config', 'get', 'registry'], { env: userEnv, encoding: 'utf8' }).trim();

test('it installs with Yarn 1', (t) => {
  const world = new World(t);
  const yarn = `${fetch('yarn', '1')}/bin/yarn.js`;
  install(world, 'node', [yarn, 'add', '--registry', registry, '--cache-folder', `${world.top}/cache`, tarball]);
  assertWorks(world, `${world.dir}/node_modules/.bin`);
});

for (const linker of ['pnp', 'node-modules']) {
  test(`it runs under Yarn 4, with the ${linker} linker`, (t) => {
    const settings = {
      YARN_NODE_LINKER: linker,
      YARN_NPM_REGISTRY_SERVER: registry,
      YARN_UNSAFE_HTTP_WHITELIST: new URL(registry).hostname,
      YARN_GLOBAL_FOLDER: `${host.top}/yarn`,
      YARN_ENABLE_TELEMETRY: '0',
      YARN_NPM_MINIMAL_AGE_GATE: '0',
    };
    const world = new World(t, settings);
    const yarn = `${fetch('@yarnpkg/cli-dist', '4')}/bin/yarn.js`;
    install(world, 'node', [yarn, 'add', `fake-rnt@${tarball}`], settings);
    world.write({
      'commands/fake': `#!/bin/sh\nexec node ${yarn} fake "$@"\n`,
      'commands/rnt': `#!/bin/sh\nexec node ${yarn} rnt "$@"\n`,
      's/1-a/cmd': 'echo wrong',
    });
    assertWorks(world, `${world.dir}/commands`);
    assert.match(world.sh('rnt s').out, /\n\+wrong\n/);
  });
}

const HANDLER_TESTS = `const run = async (fakes) => (await promisify(exec)('m', { env: fakes.env })).stdout;
test('disposed of', async () => {
  const fakes = await createFakes();
  await fakes.define(['m'], { handler: () => ({ stdout: Uint8Array.of(104, 105) }) });
  expect(await run(fakes)).toBe('hi');
  await fakes[Symbol.asyncDispose]();
});
test('forgotten', async () => {
  const fakes = await createFakes();
  await fakes.define(['m'], { handler: () => { throw new Error('mine'); } });
  await expect(run(fakes)).rejects.toMatchObject({ code: 100 });
  await expect(fakes.verify()).rejects.toThrow('mine');
});
`;

test('handlers work under jest and vitest, as does await using, and nothing is left behind', async (t) => {
  const world = new World(t);
  install(world, 'npm', ['install', '--no-audit', '--no-fund', '--ignore-scripts', tarball, 'jest@30', 'vitest@3']);
  const imports = { exec: 'node:child_process', promisify: 'node:util', createFakes: 'fake-rnt' };
  const head = (line) => Object.entries(imports).map(line).join('');
  world.write({
    'jest/a.test.js': head(([name, from]) => `const { ${name} } = require('${from}');\n`) + HANDLER_TESTS,
    'vitest/a.test.mts': `${head(([name, from]) => `import { ${name} } from '${from}';\n`)}${HANDLER_TESTS}
      test('using', async () => {
        const fakes = await (async () => { await using inner = await createFakes(); return inner; })();
        expect(() => fakes.calls()).toThrow('disposed');
      });`,
  });
  const commands = {
    'jest jest/': 2,
    'vitest run --globals vitest/': 3,
    'vitest run --globals --pool threads vitest/': 3,
  };
  for (const [command, count] of Object.entries(commands)) {
    const { out, status } = world.sh(`NO_COLOR=1 node_modules/.bin/${command} 2>&1`);
    assert.ok(status === 0 && out.includes(`${count} passed`) && !out.includes('did not exit'), out);
    await until('all has gone', () => !world.ok('ls "$TMPDIR"').includes('fake'));
  }
});
