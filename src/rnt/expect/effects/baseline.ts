import { basename, dirname } from 'node:path';
import { isBelow, listIfAllowed, lstat } from '../../../system/files';
import { withRights } from '../../../system/rights';
import type { Bytes } from '../../../text/bytes';
import { type Entry, readEntry, readKind } from './entry';

/** A tree to watch. All but `top` are the paths by which rnt reaches things. */
export interface Area {
  /** As the case names it. Empty for the root. */
  top: Bytes;
  /** The tree as it is. */
  now: Bytes;
  /** A tree with every name that has been written, so that no other need be visited: an overlay's upper directory. */
  written: Bytes;
  /** The trees that hold what has not been written, topmost first. */
  below: Bytes[];
}

export interface Change {
  path: Bytes;
  before?: Entry;
  after?: Entry;
  /** Whether `before` is this machine's, and not the test's own. */
  isMachines: boolean;
}

type Known = Entry & { names?: Bytes[] };

/** Of what one removed directory held. */
export const MAX_LISTED = 100_001;

export const plainArea = (dir: Bytes): Area => ({ top: dir, now: dir, written: dir, below: [] });

/** The state of some trees at one moment, and what has changed since. */
export class Baseline {
  readonly #known = new Map<Bytes, Known>();
  /** The names that `adopt` has added to each directory. */
  readonly #adopted = new Map<Bytes, Bytes[]>();

  constructor(private readonly areas: readonly Area[]) {
    for (const area of areas) this.#note(area, '');
  }

  /** Takes this to have been there from the start. */
  adopt(path: Bytes, entry: Entry): void {
    const parent = dirname(path).replace(/^\/$/, '');
    if (entry.kind !== 'directory' || !this.#known.has(path)) this.#known.set(path, { ...entry, names: [] });
    this.#adopted.set(parent, [...(this.#adopted.get(parent) ?? []), basename(path)]);
  }

  /** A directory that has gone is one change, whatever it held. */
  changes(): Change[] {
    const changes: Change[] = [];
    for (const area of this.areas) this.#compare(area, '', true, changes);
    return changes;
  }

  /** What went with a directory that has gone, each as a change of its own. */
  heldBy({ path, before, after }: Change): Change[] {
    const area = this.areas
      .filter(({ top }) => isBelow(path, top))
      .sort((one, other) => other.top.length - one.top.length)[0];
    if (!area || before?.kind !== 'directory' || after?.kind === 'directory') return [];
    const held: Change[] = [{ path, before, isMachines: false }];
    for (const parent of held) {
      const at = parent.path.slice(area.top.length);
      for (const name of new Set(this.#namesBefore(area, at, parent.before))) {
        if (held.length > MAX_LISTED) return held.slice(1);
        const entry =
          this.#known.get(`${parent.path}/${name}`) ??
          area.below.map((tree) => readKind(`${tree}${at}/${name}`)).find(Boolean);
        if (entry) held.push({ path: `${parent.path}/${name}`, before: entry, isMachines: false });
      }
    }
    return held.slice(1);
  }

  #note(area: Area, at: Bytes): void {
    withRights(area.now + at, 'read', (found) => {
      const entry: Known | undefined = readEntry(area.now + at, found);
      if (!entry) return;
      this.#known.set(area.top + at, entry);
      if (entry.kind !== 'directory') return;
      const written = listIfAllowed(area.written + at);
      if (at === '' && written.length === 0) return;
      entry.names = listIfAllowed(area.now + at);
      for (const name of written) this.#note(area, `${at}/${name}`);
    });
  }

  #compare(area: Area, at: Bytes, existed: boolean, changes: Change[]): void {
    const path = area.top + at;
    const before = existed ? this.#before(area, at) : undefined;
    withRights(area.now + at, 'read', (found) => {
      const after = readEntry(area.now + at, found);
      if (before || after) changes.push({ path: path || '/', before, after, isMachines: !this.#known.has(path) });
      const written = new Set(after?.kind === 'directory' ? listIfAllowed(area.written + at) : []);
      if (after?.kind !== 'directory' || (at === '' && written.size === 0 && !before?.names)) return;

      const old = new Set([...(this.#adopted.get(path) ?? []), ...this.#namesBefore(area, at, before)]);
      const present = new Set(listIfAllowed(area.now + at));
      // One that the machine itself has made since the listing is there after all.
      const isGone = (name: Bytes): boolean => !present.has(name) && !lstat(`${area.now}${at}/${name}`);
      for (const name of new Set([...written, ...[...old].filter(isGone)]))
        this.#compare(area, `${at}/${name}`, old.has(name), changes);
    });
  }

  #before({ top, below }: Area, at: Bytes): Known | undefined {
    let entry = this.#known.get(top + at);
    for (const tree of below) entry ??= readEntry(tree + at);
    return entry;
  }

  #namesBefore({ below }: Area, at: Bytes, before: Known | undefined): Bytes[] {
    return before?.kind === 'directory' ? (before.names ?? below.flatMap((tree) => listIfAllowed(tree + at))) : [];
  }
}
