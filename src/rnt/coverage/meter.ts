import fs from 'node:fs';
import { Refusal, explain, succeeds } from '../../system/errors';
import { list, makeDirectory, mayAccess, readWhole, remove, removeTree, uniqueName } from '../../system/files';
import { callersDescriptors } from '../../system/invocation';
import { makeTemporaryForPrograms } from '../../system/temporary';
import { type Bytes, native } from '../../text/bytes';
import { visible } from '../../text/quote';
import type { View } from '../host/worker';
import type { Request } from '../settings/read';
import { chooseDescriptor } from './descriptor';
import { BadExclusion, type Measured, prepareScript } from './measured';
import { type Bind, Mounts } from './mounts';

/** Where one worker's probes land. Each has its own behind the same path, so a hit needs no variable to tell its case. */
export interface HitCollector extends View {
  /** Takes the hits since the last time, as those of this case or of none. */
  collect: (casePath?: Bytes) => void;
  /** Forgets them. */
  discard: () => void;
}

const isPlain = (path: Bytes): boolean => /^[\w./-]+$/.test(path);

/** The instrumented scripts of one run, and what has reached them. */
export class Meter {
  readonly scripts: Measured[] = [];
  readonly unmeasured: { path: Bytes; reason: Bytes }[] = [];
  /** For each probe that fired, the cases in which it did. */
  readonly hits = new Map<number, Set<Bytes>>();
  // Hidden, so that a script that empties /tmp leaves it.
  readonly #root = makeTemporaryForPrograms('.rnt-coverage', isPlain);
  /** The directory that every probe names. */
  readonly probes = `${this.#root}/hits`;
  readonly #collectors: HitCollector[] = [];
  #store?: Bytes;
  #mounts?: Mounts;

  /** `tests` are searched for the descriptors that they use. */
  prepare(paths: Bytes[], tests: Bytes[], request: Request): void {
    const root = this.#root;
    if (!isPlain(root))
      throw new Refusal(`--coverage needs a temporary directory with a plain name, not ${visible(root)}; set TMPDIR`);
    const open = callersDescriptors(request.vars).filter((fd) => fd !== 'ignore');
    const fd = chooseDescriptor(paths.filter((path) => mayAccess(path, 'read')).map(readWhole), tests, open);
    if (fd === undefined)
      throw new Refusal('--coverage needs one descriptor from 4 to 9, and the scripts and tests use them all');

    // A script may go on as another user, who must reach the probes and nothing else.
    fs.chmodSync(root, 0o711);
    for (const name of ['hits', 'own']) makeDirectory(`${root}/${name}`, 0o700);
    let count = 0;
    const probes = { next: () => count++, text: (probe: number) => `${fd}>>${this.probes}/${probe} ${fd}>&-` };
    const binds = paths.flatMap((path, index): Bind[] => {
      try {
        this.scripts.push(prepareScript(path, `${root}/own/${index}`, probes, request));
        return [[`${root}/own/${index}`, path]];
      } catch (error) {
        if (error instanceof BadExclusion) throw new Refusal(`${visible(path)}: ${error.message}`);
        if (!(error instanceof Refusal)) throw error;
        this.unmeasured.push({ path, reason: explain(error) });
        return [];
      }
    });
    this.#mounts = new Mounts(`${root}/own`, binds);

    // Making a file costs many times less in memory than on a disk.
    const inMemory = `/dev/shm/rnt-coverage-${uniqueName()}`;
    this.#store = succeeds(['ENOENT', 'EACCES', 'EROFS', 'ENOSPC'], () => fs.mkdirSync(inMemory, 0o700))
      ? inMemory
      : `${root}/own`;
  }

  /** Each instrumented script, and the one that it stands for. */
  get copies(): readonly Bind[] {
    return this.#mounts?.binds ?? [];
  }

  newCollector(): HitCollector {
    const dir = `${this.#store}/hits-${this.#collectors.length}`;
    makeDirectory(dir);
    fs.chmodSync(native(dir), 0o777);
    const take = (): number[] => list(dir).map((name) => (remove(`${dir}/${name}`), Number(name)));
    const hits: Bind = [dir, this.probes];
    const collector: HitCollector = {
      entrance: (this.#mounts as Mounts).entrance(hits),
      own: hits,
      collect: (casePath) => {
        for (const probe of take()) {
          const cases = this.hits.get(probe) ?? new Set();
          this.hits.set(probe, casePath === undefined ? cases : cases.add(casePath));
        }
      },
      discard: () => void take(),
    };
    this.#collectors.push(collector);
    return collector;
  }

  /** What the suite's hooks and background jobs reached belongs to no case. */
  collectRest(): void {
    for (const collector of this.#collectors) collector.collect();
  }

  /** Those that `close` removes. */
  get directories(): Bytes[] {
    return this.#store?.startsWith(`${this.#root}/`) === false ? [this.#store, this.#root] : [this.#root];
  }

  close(): void {
    this.directories.forEach(removeTree);
  }
}
