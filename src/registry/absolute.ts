import fs from 'node:fs';
import { basename, dirname } from 'node:path';
import { isOurFrontend } from '../shim/frontend';
import { Refusal, tolerate } from '../system/errors';
import {
  exists,
  isDirectory,
  lstat,
  makeDirectory,
  read,
  readStart,
  readWhole,
  realPath,
  remove,
  removeIfEmpty,
  removeTree,
  rename,
  stat,
  uniqueName,
  write,
} from '../system/files';
import { nodePath } from '../system/installation';
import { isIsolated, pristineOf } from '../system/isolated';
import { inDirectoryOf } from '../system/rights';
import { type Bytes, encode, native } from '../text/bytes';
import { cite, visible } from '../text/quote';
import { frontendOf, homeOf, isAbsolute } from './layout';

// A fake of a path is kept in the bindir as any other, and a copy of its frontend stands at the path.
// In `.CMD/.real` are what stood there before, for `-p`, and the notes by which `--reset` undoes it all.

export interface Placement {
  /** Where the copy stands, by its real directory. */
  file: Bytes;
  /** The directories that were made for it, outermost first. */
  made: Bytes[];
  /** Set if a symbolic link stood there. */
  link?: Bytes;
}

const storeOf = (bindir: Bytes, command: Bytes): Bytes => `${homeOf(bindir, command)}/.real`;

/** `rnt --new` has a recorder stand in another tree, where the script does not meet it. */
const pathOf = (command: Bytes): Bytes => encode(process.env.FAKE_PLACE_BELOW ?? '') + command;

export function placementOf(bindir: Bytes, command: Bytes): Placement | undefined {
  const notes = isAbsolute(command) ? read(`${storeOf(bindir, command)}/.fake-rnt.notes`) : undefined;
  return notes ? (JSON.parse(notes) as Placement) : undefined;
}

export function checkIsolated(command: Bytes): void {
  if (!isIsolated())
    throw new Refusal(
      `CMD wants the name of a command, with no slash, got ${cite(command)}; a path can be faked only under rnt --isolate`,
    );
}

/** Puts a copy of the frontend at the path. `define` makes the rule, and runs only if the path can be faked. */
export async function defineAt(
  bindir: Bytes,
  command: Bytes,
  shell: Bytes,
  define: () => Promise<void>,
): Promise<void> {
  const path = pathOf(command);
  const made: Bytes[] = [];
  for (let dir = dirname(path); !exists(dir); dir = dirname(dir)) made.unshift(dir);
  if (/^\/(?:dev|proc|sys)\//.test(path))
    throw new Refusal(`cannot fake ${visible(command)}: a case's /dev, /proc and /sys are read-only`);
  // Under --isolate=user, the system's directories are ours and closed.
  for (const dir of made) {
    inDirectoryOf(dir, () => makeDirectory(dir));
    fs.chmodSync(native(dir), 0o755);
  }
  const file = `${realPath(dirname(path))?.replace(/^\/$/, '')}/${basename(path)}`;
  checkPlace(bindir, command, file, shell);
  const next = `${dirname(file)}/.fake-rnt.new-${uniqueName()}`;
  inDirectoryOf(next, () => write(next, ''));
  try {
    await define();
    if (!placementOf(bindir, command))
      keepOriginal(bindir, command, { file, made: made.flatMap((dir) => realPath(dir) ?? []) });
    write(next, readWhole(frontendOf(bindir, command)));
    fs.chmodSync(native(next), 0o755);
    inDirectoryOf(next, () => rename(next, file));
  } finally {
    inDirectoryOf(next, () => remove(next));
  }
}

/** Puts back what stood at the path, unless the case has replaced the fake itself. */
export function restoreAt(bindir: Bytes, command: Bytes): void {
  const { file, made, link } = placementOf(bindir, command) ?? {};
  const store = storeOf(bindir, command);
  if (file && isIsolated() && isOurFrontend(readStart(file, 512))) {
    const original = `${store}/${basename(command)}`;
    inDirectoryOf(file, () => {
      remove(file);
      if (link !== undefined) fs.symlinkSync(native(link), native(file));
      else if (exists(original)) fs.copyFileSync(native(original), native(file));
    });
    for (const dir of made?.toReversed() ?? []) inDirectoryOf(dir, () => removeIfEmpty(dir));
  }
  if (file) removeTree(store);
}

function checkPlace(bindir: Bytes, command: Bytes, file: Bytes, shell: Bytes): void {
  const refuse = (cause: Bytes): never => {
    throw new Refusal(`cannot fake ${visible(command)}: ${cause}`);
  };
  if (!isDirectory(dirname(file))) refuse(`${visible(dirname(command))} is not a directory`);
  if (isDirectory(file)) refuse('it is a directory');
  // Not another name for the same program, as busybox has many.
  const names = (tool: Bytes): Bytes[] => [`${realPath(dirname(tool))}/${basename(tool)}`, realPath(tool) ?? ''];
  if (['/bin/sh', shell, '/usr/bin/env', nodePath].flatMap(names).includes(file)) refuse('fakes themselves run on it');
  if (!lstat(file)?.isFile() || placementOf(bindir, command)) return;
  const start = readStart(file, 4096);
  const other = isOurFrontend(start) ? / _fake_cmd='([^']*)'/.exec(start)?.[1] : undefined;
  if (other) refuse(`the fake ${visible(other)} stands there already; use that name, or --reset it`);
}

function keepOriginal(bindir: Bytes, command: Bytes, placement: Placement): void {
  const store = storeOf(bindir, command);
  const { file } = placement;
  const [kept, real] = [`${store}/${basename(command)}`, realPath(file)];
  makeDirectory(store);
  const link = lstat(file)?.isSymbolicLink() ? fs.readlinkSync(native(file), 'latin1') : undefined;
  if (real) {
    // The machine's own copy needs no copying, and still finds its libraries.
    const [now, pristine] = [stat(real), stat(pristineOf(real))];
    const isPristine = pristineOf(real) !== real && now?.size === pristine?.size && now?.mtimeMs === pristine?.mtimeMs;
    if (isPristine || link !== undefined) fs.symlinkSync(native(isPristine ? pristineOf(real) : real), native(kept));
    else tolerate(['EACCES'], () => fs.copyFileSync(native(real), native(kept)));
  }
  write(`${store}/.fake-rnt.notes`, JSON.stringify({ ...placement, link }));
}
