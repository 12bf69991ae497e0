import fs from 'node:fs';
import { basename, dirname } from 'node:path';
import { assign, template } from '../../../shim/templates';
import { list, lstat, mayAccess, readStart, realPath } from '../../../system/files';
import { absolute } from '../../../system/invocation';
import { OWN_DIRECTORY, pristineOf } from '../../../system/isolated';
import { type Bytes, native } from '../../../text/bytes';
import { isProgram, isShell, readShebang } from '../../suite/commands';
import type { Sandbox } from '../sandbox/sandbox';
import type { Devices } from './devices';
import { type Layer, USUAL_DIRECTORY } from './layer';

/** Fakes need these by their paths, and so do `#!` lines. printf is no builtin in mksh. */
const ALWAYS = ['env', 'printf'];

/** Fills `layer` with a guard for each real command in the bin directories that the sandbox does not allow. */
export function placeGuards(
  layer: Layer,
  { layer: own, binDirectories }: Devices,
  sandbox: Sandbox,
  shell: Bytes,
): void {
  const programs = binDirectories.flatMap((dir) => list(dir).map((name) => `${dir}/${name}`)).filter(isProgram);
  const isAllowed = (name: Bytes): boolean => ALWAYS.includes(name) || sandbox.names.includes(name) || isShell([name]);
  const spared = new Set<Bytes>();
  const allowed = list(sandbox.allowed).map((name) => `${sandbox.allowed}/${name}`);
  for (const path of [shell, ...allowed, ...programs.filter((program) => isAllowed(basename(program)))])
    spare(path, spared);

  const guard = `${OWN_DIRECTORY}/${layer.name}`;
  own.file(guard, template('rnt/place/isolate/guard') + sandbox.ending, USUAL_DIRECTORY);
  for (const path of programs.filter((program) => !spared.has(program))) {
    // The link keeps the name, by which a program may know what to be.
    own.link(`${OWN_DIRECTORY}/pass${path}`, pristineOf(realPath(path) ?? path, binDirectories));
    layer.file(path, `#!/bin/sh\n{ ${assign({ called: path })}} 2>/dev/null\n. ${guard}\n`, USUAL_DIRECTORY);
  }
}

/** Notes a program, each link on the way to it, and its interpreter. */
function spare(path: Bytes, spared: Set<Bytes>): void {
  const dir = realPath(dirname(path));
  const entry = `${dir}/${basename(path)}`;
  if (!dir || spared.has(entry)) return;
  spared.add(entry);
  if (lstat(entry)?.isSymbolicLink()) return spare(absolute(fs.readlinkSync(native(entry), 'latin1'), dir), spared);
  const [interpreter] = (mayAccess(entry, 'read') && readShebang(readStart(entry, 256))) || [];
  if (interpreter?.startsWith('/')) spare(interpreter, spared);
}
