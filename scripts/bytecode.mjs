import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname } from 'node:path';
import v8 from 'node:v8';
import { Script } from 'node:vm';
import { cacheStamp } from '../dist/system/boot.js';

/** The commonest use of each bundle: a command and its arguments. */
const USES = {
  fake: ['fake', '--out', 'text', 'command', 'arg'],
  rnt: ['rnt', 'plain'],
  commander: ['rnt', '--timeout', '20', 'plain'],
  brokered: ['rnt', 'faked'],
};

const FILES = {
  'plain/1-a/cmd': 'echo\n',
  'plain/1-a/out.expected': '\n',
  'plain/1-a/exit.expected': '0\n',
  'faked/1-a/cmd': 'fake --out text command1 arg; command1 arg >/dev/null\n',
  'faked/1-a/exit.expected': '0\n',
};

/** Writes NAME.cache beside each bundle. Reading bytecode takes time too, so it holds only what the commonest use runs. */
export function keepBytecode() {
  for (const [, name] of fs.readdirSync('dist/bundle').flatMap((file) => [...file.matchAll(/^(.*)\.code\.js$/g)])) {
    const bytecode = (USES[name] && rehearse(name, ...USES[name])) ?? compile(`dist/bundle/${name}.code.js`);
    fs.writeFileSync(`dist/bundle/${name}.cache`, Buffer.concat([Buffer.from(cacheStamp()), bytecode]));
  }
}

/** Undefined if the command cannot be run here. */
function rehearse(name, command, ...args) {
  const dir = fs.mkdtempSync(`${tmpdir()}/fake-rnt-build-`);
  try {
    for (const [file, text] of Object.entries(FILES)) {
      fs.mkdirSync(dirname(`${dir}/${file}`), { recursive: true });
      fs.writeFileSync(`${dir}/${file}`, text);
    }
    const fields = [`PWD=${dir}`, 'PATH=/usr/bin:/bin', `FAKE_BINDIR=${dir}/bin`, `FAKE_BROKER=${dir}/none`];
    const kept = `${dir}/bytecode`;
    spawnSync(process.execPath, ['scripts/rehearse.cjs', command, name, kept, ...fields, '--', ...args], {
      env: {},
      timeout: 30_000,
    });
    return fs.existsSync(kept) ? fs.readFileSync(kept) : undefined;
  } finally {
    fs.rmSync(dir, { recursive: true, force: true });
  }
}

/** The bytecode of every function, where V8 would otherwise wait for each one's first call. */
function compile(filename) {
  v8.setFlagsFromString('--no-lazy');
  const script = new Script(fs.readFileSync(filename, 'latin1'), { filename });
  v8.setFlagsFromString('--lazy');
  return script.createCachedData();
}
