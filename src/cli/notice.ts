import fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { MOST_ENTRIES, type States, statOf, statesBelow } from '../inspect/file-states';
import { type NamedPath, namedPaths } from '../inspect/named-paths';
import type { Effects } from '../journal/effects';
import { feedsChildOf, filesBeingWritten, isInBackground } from '../platform/open-files';
import { type TreeEntry, isPlace } from '../shim/files';
import { tolerate } from '../system/errors';
import { isBelow, mayAccess, readWhole, realPath, remove, stat, write } from '../system/files';
import type { Invocation } from '../system/invocation';
import { type Bytes, encode, native } from '../text/bytes';
import { digestOf, isShowable } from '../text/listing';
// What a real command does with files, for a rule with --record. `src/shim/record.sh` runs this before and after it.

const MIB = 1024 * 1024;
const [LARGEST_FILE, MOST_BYTES, MOST_FILES] = [MIB, 4 * MIB, 1000];

const REMEDY = 'save it beside the test, and give the rule --write';

interface Before extends Pick<Effects, 'given' | 'began'> {
  states: States;
  cut: Bytes[];
  named: NamedPath[];
  feedsPipeline: boolean;
  isInBackground: boolean;
  /** Of the small files that the arguments name. */
  digests: Record<Bytes, string | undefined>;
}

export function notice(when: string, { args: [stem = '', parent, ...args], vars }: Invocation): number {
  const cwd = realPath(vars.PWD ?? '') ?? vars.PWD ?? '';
  const bindir = realPath(dirname(dirname(stem))) ?? '';
  const scratch = process.env.RNT_TMP && realPath(encode(process.env.RNT_TMP));
  const rootsOf = (named: readonly NamedPath[]): Bytes[] => [
    ...new Set([...named.map(({ path }) => path), cwd, ...(scratch ? [scratch] : [])]),
  ];
  if (when === 'before') {
    const began = Date.now();
    const named = namedPaths(args, cwd).map(({ place, path }) => ({ place, path: resolved(path) }));
    const cut = new Set<Bytes>();
    const states = statesBelow(rootsOf(named), bindir, () => false, cut);
    const files = named.map((each) => ({ ...each, text: smallFileAt(each.path) ?? '' }));
    const before: Before = {
      states,
      cut: [...cut],
      named,
      given: files.flatMap(asGiven),
      feedsPipeline: feedsChildOf(Number(parent)),
      isInBackground: isInBackground(process.ppid, Number(parent)),
      digests: Object.fromEntries(files.map(({ path, text }) => [path, digestOf([text])])),
      began,
    };
    write(`${stem}.before`, JSON.stringify(before));
    return 0;
  }
  const before = JSON.parse(readWhole(`${stem}.before`)) as Before;
  const cut = new Set(before.cut);
  const after = statesBelow(
    rootsOf(before.named),
    bindir,
    (path) => !before.states[path] && basename(path) !== '.git',
    cut,
  );
  const effects = compare(
    before,
    after,
    cwd,
    before.isInBackground || (before.feedsPipeline && (stat(`${stem}.out`)?.size ?? 0) > 0),
    cut,
  );
  write(`${stem}.files`, JSON.stringify(effects));
  remove(`${stem}.before`);
  return 0;
}

/** With no links in the part that is there, so that one file has one path. */
function resolved(path: Bytes): Bytes {
  const real = statOf(path) && tolerate(['EACCES', 'ELOOP'], () => realPath(path));
  return real ?? (path === '/' ? path : join(resolved(dirname(path)), basename(path)));
}

function smallFileAt(path: Bytes): Bytes | undefined {
  const found = statOf(path);
  const isSmall =
    found !== undefined && found.isFile() && found.size <= LARGEST_FILE && !/^\/(?:proc|sys)\//.test(path);
  return isSmall && mayAccess(path, 'read') ? readWhole(path) : undefined;
}

function asGiven({ place, path, text }: NamedPath & { text: Bytes }): Effects['given'] {
  return text && isShowable(text) ? [{ place, path, changed: statOf(path)?.ctimeMs ?? 0 }] : [];
}

/** With `isShared`, the script or its next command may have written in the directory too. */
function compare(
  { states, named, given, began, digests }: Before,
  after: States,
  cwd: Bytes,
  isShared: boolean,
  cut: Set<Bytes>,
): Effects {
  const effects: Effects = { format: 1, given, made: [], edited: [], lost: [], began, ended: Date.now() };
  const lose = (path: Bytes, cause: string): void => {
    // What it holds needs no line of its own.
    if (!effects.lost.some((each) => each.cause === cause && isBelow(path, each.path)))
      effects.lost.push({ path, cause });
  };
  const isUnseen = (path: Bytes): boolean =>
    [...cut].some((root) => isBelow(dirname(path), root) && dirname(path) !== root);
  for (const root of cut) lose(root, `holds over ${MOST_ENTRIES} files, so only its top was looked at`);
  for (const path of Object.keys(states))
    if (!after[path] && !statOf(path)) lose(path, 'was removed, and a fake removes nothing');

  const changed = Object.keys(after).filter(
    (path) =>
      after[path] !== states[path] &&
      (!isUnseen(path) || named.some((each) => isBelow(path, each.path) && !cut.has(each.path))),
  );
  // Such as the file to which the script has sent the command's output.
  const ofOthers = changed.length > 0 ? filesBeingWritten() : undefined;
  const deepestFirst = named.toSorted((one, other) => other.path.length - one.path.length);
  let [bytes, count] = [0, 0];
  for (const path of changed.filter((each) => !ofOthers?.has(each)).sort()) {
    const inCwd = isBelow(path, cwd) && path !== cwd ? path.slice(cwd.length + 1).split('/', 1)[0] : undefined;
    const argument = deepestFirst.find((each) => isBelow(path, each.path));
    const top =
      argument ??
      (inCwd && !isShared && !inCwd.includes('=') && isPlace(`./${inCwd}`)
        ? { place: `./${inCwd}`, path: `${cwd}/${inCwd}` }
        : undefined);
    const size = after[path]?.startsWith('f') ? (statOf(path)?.size ?? 0) : 0;
    if (!top)
      lose(
        path,
        inCwd && isShared
          ? 'was written by it, or by a command that ran beside it'
          : 'was written, and no argument names it',
      );
    else if (size > LARGEST_FILE) lose(path, `is over ${LARGEST_FILE / MIB} MiB; ${REMEDY}`);
    else if ((bytes += size) > MOST_BYTES || ++count > MOST_FILES)
      lose(
        top.path,
        `takes the call past ${MOST_BYTES / MIB} MiB or ${MOST_FILES} files, so only a part is kept; ${REMEDY}`,
      );
    else {
      const entry = entryAt(path, path.slice(top.path.length + 1));
      const [, , ...old] = states[path]?.split(' ') ?? [];
      // An archive that is unpacked again leaves the size and the time.
      const isSame =
        after[path]?.includes(` ${old[0]} ${old[1]} `) ||
        (entry?.kind === 'file' && digests[path] === digestOf([entry.content]));
      if (old.length > 0 && !isSame) effects.edited.push({ path, changed: Number(old[2]) });
      if (basename(path) === '.git' && entry?.kind === 'directory')
        lose(path, 'is made empty, since only a real git would read it');
      if (entry && (entry.name || entry.kind !== 'link'))
        addEntry(effects, { ...top, isNamed: top === argument }, entry);
      else lose(path, 'cannot be read, or is no regular file');
    }
  }
  return effects;
}

function entryAt(path: Bytes, name: Bytes): TreeEntry<Bytes> | undefined {
  const found = statOf(path);
  if (found?.isDirectory()) return { name, kind: 'directory' };
  if (found?.isSymbolicLink()) return { name, kind: 'link', target: fs.readlinkSync(native(path), 'latin1') };
  return found?.isFile() && mayAccess(path, 'read')
    ? { name, kind: 'file', content: readWhole(path), isExecutable: (found.mode & 0o100) !== 0 }
    : undefined;
}

function addEntry({ made }: Effects, top: Omit<Effects['made'][number], 'entries'>, entry: TreeEntry<Bytes>): void {
  const known = made.find(({ path }) => path === top.path);
  if (known) known.entries.push(entry);
  else made.push({ ...top, entries: entry.name ? [{ name: '', kind: 'directory' }, entry] : [entry] });
}
