// Usage: node least-runner.cjs SUITE. The least that a runner in Node must do: one long-lived sh starts each cmd, whose
// outputs are files beside it, as the suite format wants. A case file is unpacked first. It has no lock, fakes or hooks.
const { spawn } = require('node:child_process');
const fs = require('node:fs');

const suite = process.argv[2];
const shell = spawn('/bin/sh', ['-s'], { stdio: ['pipe', 'pipe', 'ignore'], detached: true });

async function passes(entry) {
  const dir = `${suite}/${entry.replace(/\.rnt$/, '')}`;
  const isFile = entry.endsWith('.rnt');
  const [, ...parts] = isFile ? fs.readFileSync(`${suite}/${entry}`, 'latin1').split(/^-- (.*) --\n/m) : [];
  if (isFile) fs.mkdirSync(dir);
  for (let at = 0; at < parts.length; at += 2) fs.writeFileSync(`${dir}/${parts[at]}`, parts[at + 1]);
  shell.stdin.write(`(cd '${dir}' && exec /bin/sh ./cmd >out.actual 2>err.actual); echo $?\n`);
  const status = await new Promise((resolve) => shell.stdout.once('data', resolve));
  const read = (name) => fs.readFileSync(`${dir}/${name}`, 'latin1');
  const isRight = Number(status) === 0 && read('out.actual') === read('out.expected') && read('err.actual') === '';
  for (const name of isFile ? fs.readdirSync(dir) : ['out.actual', 'err.actual']) fs.unlinkSync(`${dir}/${name}`);
  if (isFile) fs.rmdirSync(dir);
  return isRight;
}

(async () => {
  let passed = 0;
  for (const entry of fs.readdirSync(suite)) passed += await passes(entry);
  fs.writeSync(1, `passed: ${passed}\n`);
  shell.stdin.end();
})();
