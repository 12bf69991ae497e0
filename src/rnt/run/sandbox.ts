import fs from 'node:fs';
import { template } from '../../shim/templates';
import { Refusal, tolerate } from '../../system/errors';
import { list, makeDirectory, read, write } from '../../system/files';
import { type Bytes, native } from '../../text/bytes';
import { cite, showWord } from '../../text/quote';
import { isFake, isProgram, pathEntries } from '../commands';
import type { Settings } from '../settings';

/** Makes the directory that stands in for the original PATH, with a link for each command on it. */
export function buildSandbox(root: Bytes, { vars, cwd, allowed = [] }: Settings): Bytes {
  const [directory, stop] = [`${root}/sandbox`, `${root}/stop`];
  write(stop, `#!/bin/sh\n${template('rnt/run/stop')}`, 0o755);
  const targets = new Map<Bytes, Bytes>();
  for (const entry of pathEntries(vars.PATH ?? '', cwd)) {
    const names = new Set(tolerate(['EACCES'], () => list(entry)));
    for (const name of names) {
      const path = `${entry}/${name}`;
      if (targets.has(name) || !isProgram(path)) continue;
      targets.set(name, allowed.includes(name) || (names.has(`.${name}`) && isFake(path)) ? path : stop);
    }
  }
  const unknown = allowed.find((name) => !targets.has(name));
  if (unknown !== undefined) throw new Refusal(`--allow wants the names of commands on PATH, got ${cite(unknown)}`);

  makeDirectory(directory);
  // Where names ignore case, two commands can be one.
  for (const [name, target] of targets)
    tolerate(['EEXIST'], () => fs.symlinkSync(native(target), native(`${directory}/${name}`)));
  return directory;
}

/** Tells of the commands that were stopped in the case that reached the sandbox by `link`. */
export function stoppedCommands(link: Bytes): Bytes[] {
  const names = new Set(read(`${link}-stopped`)?.split('\0').filter(Boolean));
  return [...names].map(showWord).map((name) => `sandbox: stopped ${name}: fake it, or add --allow ${name}\n`);
}
