import fs from 'node:fs';
import { Refusal, explain, succeeds } from '../../system/errors';
import { list, makeDirectory, mayAccess, readWhole, remove, removeTree, uniqueName } from '../../system/files';
import { callersDescriptors } from '../../system/invocation';
import { makeTemporaryForPrograms } from '../../system/temporary';
import { type Bytes, native } from '../../text/bytes';
import { visible } from '../../text/quote';
import type { View } from '../host/worker';
import type { Request } from '../settings/read';
import { substitute } from '../substitute/choose';
import type { Bind, Substitution } from '../substitute/substitution';
import { chooseDescriptor, readTests } from './descriptor';
import { BadExclusion, type Measured, oddAliases, prepareScript } from './measured';

/** Where one worker's probes land. Each has its own, which tells a hit's case. */
export interface HitCollector extends View {
  /** Takes the hits since the last time, as those of this case or of none. */
  collect: (casePath?: Bytes) => void;
  /** Forgets them. */
  discard: () => void;
}

const isPlain = (path: Bytes): boolean => /^[\w./-]+$/.test(path);

const dropsVariables = (code: Bytes): boolean =>
  /^[^#\n]*\b(?:env[ \t]+(?:-i\w*|-|--ignore-environment)|exec[ \t]+-c)[ \t]/m.test(code);

/** The instrumented scripts of one run, and what has reached them. */
export class Meter {
  scripts: Measured[] = [];
  /** Each instrumented script, and the one that it stands for. */
  copies: Bind[] = [];
  substitution!: Substitution;
  readonly unmeasured: { path: Bytes; reason: Bytes }[] = [];
  /** For each probe that fired, the cases in which it did. */
  readonly hits = new Map<number, Set<Bytes>>();
  // Hidden, so that a script that empties /tmp leaves it.
  readonly #root = makeTemporaryForPrograms('.rnt-coverage', isPlain);
  /** The directory that every probe names. */
  readonly probes = `${this.#root}/hits`;
  readonly #collectors: HitCollector[] = [];
  #store?: Bytes;
  #tests: Bytes[] = [];

  /** With `isSerial`, one case runs at a time. `prepare` may insist on that. */
  constructor(public isSerial: boolean) {}

  /** `tests` are searched for the descriptors that they use, and run in `places`. */
  prepare(paths: Bytes[], tests: Bytes[], places: Bytes[], request: Request): void {
    const root = this.#root;
    if (!isPlain(root))
      throw new Refusal(`--coverage needs a temporary directory with a plain name, not ${visible(root)}; set TMPDIR`);
    const open = callersDescriptors(request.vars).filter((fd) => fd !== 'ignore');
    const sources = paths.filter((path) => mayAccess(path, 'read')).map(readWhole);
    this.#tests = readTests(tests);
    const fd = chooseDescriptor([...sources, ...this.#tests], open);
    if (fd === undefined)
      throw new Refusal('--coverage needs one descriptor from 4 to 9, and the scripts and tests use them all');

    // A script may go on as another user, who must reach the probes and nothing else.
    fs.chmodSync(root, 0o711);
    for (const name of ['hits', 'own']) makeDirectory(`${root}/${name}`, 0o700);
    fs.chmodSync(this.probes, 0o777);
    // A name of its own, since a case may run rnt --coverage in its turn.
    const meeting = { path: this.probes, variable: `RNT_HITS_${root.slice(-6)}` };
    const aliases = oddAliases([...sources, ...this.#tests]);
    let count = 0;
    const probes = {
      next: () => count++,
      text: (probe: number) => `${fd}>>${meeting.path}\${${meeting.variable}-}/${probe} ${fd}>&-`,
    };
    this.copies = paths.flatMap((path, index): Bind[] => {
      try {
        this.scripts.push(prepareScript(path, `${root}/own/${index}`, probes, request, aliases));
        return [[`${root}/own/${index}`, path]];
      } catch (error) {
        if (error instanceof BadExclusion) throw new Refusal(`${visible(path)}: ${error.message}`);
        if (!(error instanceof Refusal)) throw error;
        this.unmeasured.push({ path, reason: explain(error) });
        return [];
      }
    });
    this.substitution = substitute({ dir: root, files: this.copies, meeting, places, cwd: request.cwd });
    for (const { path } of this.scripts) this.#leaveOut(path, this.substitution.whyLeft(path));
    this.isSerial ||= !this.substitution.needsNoVariable && [...sources, ...this.#tests].some(dropsVariables);

    // Making a file costs many times less in memory than on a disk.
    const inMemory = `/dev/shm/rnt-coverage-${uniqueName()}`;
    this.#store = succeeds(['ENOENT', 'EACCES', 'EROFS', 'ENOSPC'], () => fs.mkdirSync(inMemory, 0o700))
      ? inMemory
      : root;
  }

  /** After the run. Gives a warning for each script that may have run without its probes too. */
  findBypassed(): Bytes[] {
    const bypassed = this.substitution.bypassed(this.#tests);
    const cause = 'an absolute path or a link leads to it past the copy of the project in which the tests run';
    return this.scripts.flatMap(({ path, commands }) => {
      if (!bypassed.includes(path)) return [];
      if (commands.some(({ probe }) => this.hits.has(probe)))
        return `${visible(path)} is measured only in part: ${cause}`;
      this.#leaveOut(path, cause);
      return [];
    });
  }

  #leaveOut(path: Bytes, reason: Bytes | undefined): void {
    if (reason === undefined) return;
    this.scripts = this.scripts.filter((script) => script.path !== path);
    this.unmeasured.push({ path, reason });
  }

  newCollector(): HitCollector {
    const dir = `${this.#store}/hits-${this.#collectors.length}`;
    makeDirectory(dir);
    fs.chmodSync(native(dir), 0o777);
    const take = (from: Bytes): number[] => list(from).map((name) => (remove(`${from}/${name}`), Number(name)));
    const count = (probes: number[], casePath?: Bytes): void => {
      for (const probe of probes) {
        const cases = this.hits.get(probe) ?? new Set();
        this.hits.set(probe, casePath === undefined ? cases : cases.add(casePath));
      }
    };
    // In a copy, what runs under env -i has lost the variable, and with it its worker.
    const collector: HitCollector = {
      ...this.substitution.viewOf(dir),
      collect: (casePath) => {
        count(take(dir), casePath);
        count(take(this.probes), this.isSerial ? casePath : undefined);
      },
      discard: () => void [dir, ...(this.isSerial ? [this.probes] : [])].map(take),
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
    return this.#store && this.#store !== this.#root ? [this.#store, this.#root] : [this.#root];
  }

  close(): void {
    this.directories.forEach(removeTree);
  }
}
