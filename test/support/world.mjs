import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { root } from './install.mjs';

/** Only there to turn a hang into a failure. */
export const HANG_MS = 120_000;

const SYSTEM_PATH = `${path.dirname(process.execPath)}:/usr/local/bin:/usr/bin:/bin:/usr/sbin:/sbin`;

export const which = (name) =>
  [...SYSTEM_PATH.split(':'), ...process.env.PATH.split(':')]
    .map((dir) => `${dir}/${name}`)
    .find((file) => fs.existsSync(file));

/** What the kernel must allow for --coverage and --isolate. It is tried without rnt, so that a fault of ours is no skip. */
function lacksNamespaces() {
  const script =
    'mount -t tmpfs t /tmp; cd /tmp; mkdir l u w m; mount -t overlay -o userxattr,lowerdir=l,upperdir=u,workdir=w o m';
  const { status } = spawnSync('unshare', ['-rmnpf', '--mount-proc', 'sh', '-ec', script]);
  return status !== 0 && 'the kernel refuses namespaces or overlays here';
}

/** Test options that skip, and say why, unless the command is installed. With TEST_NAMESPACES set, those are never skipped. */
export const needs = (name) => ({
  skip:
    name === 'namespaces'
      ? !process.env.TEST_NAMESPACES && lacksNamespaces()
      : !which(name) && `${name} is not installed`,
});

/** For a test that takes long, which `.ci/run` asks for. */
export const THOROUGH = { skip: !(process.env.TEST_EFFORT >= 1) && 'needs TEST_EFFORT=1' };

export const ON_LINUX = { skip: process.platform !== 'linux' && 'needs the /proc of Linux' };

/** The root of a user namespace may have no other id. */
export const AS_ROOT = {
  skip:
    (process.getuid() !== 0 ||
      (fs.existsSync('/proc/self/uid_map') && / 1\n$/.test(fs.readFileSync('/proc/self/uid_map', 'utf8')))) &&
    'only root can act as a second user',
};

/** sh that runs a line at a terminal. The line holds no single quote. BSD's script has other options than util-linux's. */
export const atTerminal = (line) =>
  process.platform === 'linux' ? `script -qec '${line}' /dev/null` : `script -q /dev/null sh -c '${line}'`;

/** A zombie has ended: whether anyone collects it is up to the machine's init. */
export const isRunning = (pid) =>
  /^\s*[^Z\s]/.test(spawnSync('ps', ['-o', 'stat=', '-p', String(pid)], { encoding: 'utf8' }).stdout);

export async function until(what, condition) {
  for (const deadline = Date.now() + HANG_MS / 4; !condition(); await sleep(20))
    assert.ok(Date.now() < deadline, `never happened: ${what}`);
}

/** A directory with its own bindir, $TMPDIR and broker address. Output is bytes, as latin1. */
export class World {
  #children = [];

  constructor(t, env = {}) {
    // Not $TMPDIR, which on macOS is too long for a socket.
    this.top = fs.realpathSync(fs.mkdtempSync('/tmp/fake-test-'));
    this.dir = `${this.top}/work`;
    this.bindir = `${this.top}/bin`;
    for (const name of ['work', 'tmp']) fs.mkdirSync(`${this.top}/${name}`);
    this.env = {
      HOME: this.top,
      LANG: 'C.UTF-8',
      TMPDIR: `${this.top}/tmp`,
      FAKE_BINDIR: this.bindir,
      FAKE_BROKER: `${this.top}/broker`,
      ...env,
      PATH: [this.bindir, env.PATH, `${root}/bin`, SYSTEM_PATH].filter(Boolean).join(':'),
    };
    t?.after(() => this.dispose());
  }

  sh(script, env = {}) {
    const options = {
      cwd: this.dir,
      env: { ...this.env, ...env },
      encoding: 'latin1',
      timeout: HANG_MS,
      killSignal: 'SIGKILL',
      maxBuffer: Infinity,
    };
    const { stdout, stderr, status, signal, error } = spawnSync('/bin/sh', ['-c', script], {
      ...options,
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    assert.ifError(error);
    return { out: stdout, err: stderr, status, signal };
  }

  /** The stdout of a script that must succeed, with nothing on stderr. */
  ok(script, env) {
    const { out, err, status } = this.sh(`set -e\n${script}`, env);
    assert.deepEqual({ err, status }, { err: '', status: 0 }, `${script}\n${out}\n${err}`);
    return out;
  }

  /** Starts a script in a process group of its own, and collects what it prints. */
  start(script, env = {}) {
    const child = spawn('/bin/sh', ['-c', script], { cwd: this.dir, env: { ...this.env, ...env }, detached: true });
    Object.assign(child, { out: '', err: '', ended: once(child, 'close') });
    child.stdout.on('data', (chunk) => (child.out += chunk.toString('latin1')));
    child.stderr.on('data', (chunk) => (child.err += chunk.toString('latin1')));
    this.#children.push(child);
    return child;
  }

  write(files) {
    for (const [name, content] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(`${this.dir}/${name}`), { recursive: true });
      fs.writeFileSync(`${this.dir}/${name}`, content, {
        encoding: 'latin1',
        mode: content.startsWith('#!') ? 0o755 : 0o644,
      });
    }
  }

  read = (name) => fs.readFileSync(path.resolve(this.dir, name), 'latin1');

  has = (name) => fs.existsSync(path.resolve(this.dir, name));

  status = () => JSON.parse(this.ok('fake serve --status --json'));

  /** Runs a broker as a child of ours, so that its end can be awaited. */
  async serve() {
    const broker = this.start('exec fake serve');
    await until('the broker is ready', () => broker.err.includes('"ready"') || broker.exitCode !== null);
    assert.equal(broker.exitCode, null, broker.err);
    return broker;
  }

  async dispose() {
    for (const child of this.#children) {
      // Asked of each in its turn: a follower ends by itself once its broker is killed.
      if (child.exitCode !== null || child.signalCode !== null) continue;
      try {
        process.kill(-child.pid, 'SIGKILL');
      } catch (error) {
        // Node collects all children that have ended, and only then tells of each.
        if (error.code !== 'ESRCH') throw error;
      }
      await once(child, 'exit');
    }
    if (fs.existsSync(`${this.top}/broker/broker.log`))
      this.sh('fake serve --stop', { FAKE_BROKER: `${this.top}/broker` });
    fs.rmSync(this.top, { recursive: true, force: true, maxRetries: 5 });
  }
}
