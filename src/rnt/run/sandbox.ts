import fs from 'node:fs';
import { assign, template } from '../../shim/templates';
import { Refusal, tolerate } from '../../system/errors';
import { exists, grantOwner, isDirectory, list, makeDirectory, readWhole, write } from '../../system/files';
import { type Bytes, encode, native } from '../../text/bytes';
import { cite } from '../../text/quote';
import { isFake, isProgram, pathEntries } from '../commands';
import type { Stopped } from '../judge/run';
import type { Settings } from '../settings';

/** What stands in for the original PATH. */
export interface Sandbox {
  /** A link for each real command: to it if it is allowed, and else to `stop.sh`. */
  commands: Bytes;
  /** For each of `bindirs`, a numbered directory of links to its fakes. */
  fakes: Bytes;
  /** The directories on the original PATH that hold fakes. */
  bindirs: Bytes[];
  /** Where our own scripts find their tools. */
  toolPath: Bytes;
}

export function buildSandbox(root: Bytes, { vars, cwd, allowed = [] }: Settings): Sandbox {
  const toolPath = [encode(process.env.FAKE_TOOL_PATH ?? ''), vars.PATH].filter(Boolean).join(':');
  const sandbox: Sandbox = { commands: `${root}/sandbox`, fakes: `${root}/fakes`, bindirs: [], toolPath };
  const stop = `${root}/stop`;
  write(stop, `#!/bin/sh\n${template('rnt/run/stop')}`, 0o755);
  grantOwner(stop);
  for (const directory of [sandbox.commands, sandbox.fakes]) makeDirectory(directory);

  const [real, faked] = [new Set<Bytes>(), new Set<Bytes>()];
  for (const entry of new Set(pathEntries(vars.PATH ?? '', cwd))) {
    const names = new Set(tolerate(['EACCES'], () => list(entry)));
    for (const name of names) {
      const path = `${entry}/${name}`;
      if (real.has(name) || !isProgram(path)) continue;
      const isFaked = names.has(`.${name}`) && isFake(path);
      (isFaked ? faked : real).add(name);
      if (isFaked) linkFake(sandbox, entry, name);
      else link(allowed.includes(name) ? path : stop, `${sandbox.commands}/${name}`);
    }
  }
  const unknown = allowed.find((name) => !real.has(name) && !faked.has(name));
  if (unknown !== undefined) throw new Refusal(`--allow wants the names of commands on PATH, got ${cite(unknown)}`);
  return sandbox;
}

/** With its `.CMD`, by which other fakes know it for one of their kind. */
function linkFake({ fakes, bindirs }: Sandbox, bindir: Bytes, name: Bytes): void {
  if (bindirs.at(-1) !== bindir) makeDirectory(`${fakes}/${bindirs.push(bindir) - 1}`);
  for (const entry of [name, `.${name}`]) link(`${bindir}/${entry}`, `${fakes}/${bindirs.length - 1}/${entry}`);
}

/** Where names ignore case, two commands can be one. */
const link = (target: Bytes, path: Bytes): void =>
  tolerate(['EEXIST'], () => fs.symlinkSync(native(target), native(path)));

/** The sandbox as the PATH of the case with this stem, which reaches it through links of its own. */
export const sandboxPath = ({ bindirs }: Sandbox, stem: Bytes): Bytes =>
  [...bindirs.map((_, index) => `${stem}.fakes/${index}`), `${stem}.path`].join(':');

/** The hook that keeps fakes from before the run inside the sandbox. */
export const confinement = ({ bindirs }: Sandbox, tools: Bytes): Bytes =>
  assign({ tools, bindirs: bindirs.map((bindir) => `${bindir}:`).join('') }) + template('rnt/run/confine');

export function stoppedCommands({ bindirs }: Sandbox, { stem, bindir }: { stem: Bytes; bindir: Bytes }): Stopped[] {
  const directory = `${stem}.path-stopped`;
  if (!isDirectory(directory)) throw new Refusal("the case removed the sandbox's record of what it stopped");
  const records = list(directory)
    .sort((left, right) => Number(left) - Number(right))
    .flatMap((pid) => readWhole(`${directory}/${pid}`).split('\0'));
  const stopped = new Map<Bytes, Stopped>();
  for (const [command = '', caller] of records.filter(Boolean).map((record) => record.split('/'))) {
    const isFaked = [bindir, ...bindirs].some((dir) => exists(`${dir}/.${command}`));
    stopped.set(command, stopped.get(command) ?? { command, hiddenFrom: isFaked && caller ? caller : undefined });
  }
  return [...stopped.values()];
}
