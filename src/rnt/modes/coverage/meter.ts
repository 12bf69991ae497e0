import { Refusal, explain } from '../../../system/errors';
import { list, mayAccess, readWhole, realPath, remove } from '../../../system/files';
import { callersDescriptors } from '../../../system/invocation';
import type { Bytes } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import { sizeOf } from '../../expect/content';
import { filesBelow } from '../../place/copy/tree';
import { PAST_COPY } from '../../place/stand-ins/in-copy';
import type { StandIns } from '../../place/stand-ins/stand-ins';
import type { View } from '../../place/worker';
import { readIfFile } from '../../suite/contents';
import type { Request } from '../../suite/settings';
import { BadExclusion, type Measured, oddAliases, prepareScript } from './measured';

/** Tells which test of a wrapped runner has reached a probe. */
export interface TestNamer {
  /** sh that follows the number in the name of a probe's file. It starts with a dot. */
  suffix: string;
  /** By what that has expanded to. Undefined outside any test. */
  titleOf(suffix: string): Bytes | undefined;
}

/** The instrumented scripts of one run, and what has reached them. */
export class Meter {
  scripts: Measured[] = [];
  readonly unmeasured: { path: Bytes; reason: Bytes }[] = [];
  /** For each probe that fired, the cases or a wrapped runner's tests in which it did. */
  readonly hits = new Map<number, Set<Bytes>>();
  /** The code of the tests. */
  tests: Bytes[] = [];

  constructor(
    private readonly standIns: StandIns,
    private readonly namer?: TestNamer,
  ) {}

  /** `tests` are searched for the descriptors that they use. */
  prepare(paths: Bytes[], tests: Bytes[], request: Request): void {
    const open = callersDescriptors(request.vars).filter((fd) => fd !== 'ignore');
    const sources = paths.filter((path) => mayAccess(path, 'read')).map(readWhole);
    this.tests = readTests(tests);
    const fd = chooseDescriptor([...sources, ...this.tests], open);
    if (fd === undefined)
      throw new Refusal('--coverage needs one descriptor from 4 to 9, and the scripts and tests use them all');

    const { probeDirectory } = this.standIns;
    const aliases = oddAliases([...sources, ...this.tests]);
    let count = 0;
    const probes = {
      next: () => count++,
      text: (probe: number) =>
        `${fd}>>${probeDirectory.path}\${${probeDirectory.variable}-}/${probe}${this.namer?.suffix ?? ''} ${fd}>&-`,
    };
    for (const path of paths) {
      try {
        this.scripts.push(prepareScript(path, (text) => this.standIns.put(path, text), probes, request, aliases));
      } catch (error) {
        if (error instanceof BadExclusion) throw new Refusal(`${visible(path)}: ${error.message}`);
        if (!(error instanceof Refusal)) throw error;
        this.standIns.withdraw(path);
        this.unmeasured.push({ path, reason: explain(error) });
      }
    }
  }

  /** After the run, in which some scripts were `saved`. Gives a warning for each script that may have run without its probes too. */
  finish(saved: readonly Bytes[]): Bytes[] {
    // What the suite's hooks and background jobs reached belongs to no case.
    for (const dir of [...this.standIns.ownDirectories, this.standIns.probeDirectory.path]) this.#take(dir);
    for (const { path } of this.scripts)
      this.#leaveOut(path, saved.includes(path) ? 'it was saved during the run' : this.standIns.whyLeft(path));
    const bypassed = this.standIns.substitution.bypassed(this.tests);
    return this.scripts.flatMap(({ path, commands }) => {
      if (!bypassed.includes(path)) return [];
      if (commands.some(({ probe }) => this.hits.has(probe)))
        return `${visible(path)} is measured only in part: ${PAST_COPY}`;
      this.#leaveOut(path, PAST_COPY);
      return [];
    });
  }

  #leaveOut(path: Bytes, reason: Bytes | undefined): void {
    if (reason === undefined) return;
    this.scripts = this.scripts.filter((script) => script.path !== path);
    this.unmeasured.push({ path, reason });
  }

  /** Takes a worker's hits since the last time, as those of this case or of none. Each worker has a directory of its own for them. */
  collect({ own: [dir] }: View, title?: Bytes): void {
    this.#take(dir, title);
    // In a copy, what runs under env -i has lost the variable, and with it its worker.
    this.#take(this.standIns.probeDirectory.path, this.standIns.isSerial ? title : undefined);
  }

  #take(dir: Bytes, title?: Bytes): void {
    for (const name of list(dir)) {
      const [, probe, suffix = ''] = /^(\d+)(\..*)?$/.exec(name) ?? [];
      if (!probe) continue;
      remove(`${dir}/${name}`);
      const [cases, by] = [this.hits.get(Number(probe)) ?? new Set<Bytes>(), this.namer?.titleOf(suffix) ?? title];
      this.hits.set(Number(probe), by === undefined ? cases : cases.add(by));
    }
  }
}

/** The least used first. sh cannot name one above 9. */
const CANDIDATES = [8, 7, 6, 5, 9, 4];

const MAX_FILES = 20_000;
const MAX_BYTES = 256 * 1024;
const USE = /(?<![\w$.-])(\d)[<>]|[<>]&[ \t]*["']?(\d)\b|\/fd\/(\d)\b|(?:[ \t]-u[ \t]*|XTRACEFD=|\bfd=|_FD=)(\d)\b/g;

/**
 * A descriptor for the probes, which close it for each command. It must be one that no script and no
 * test mentions, and that the caller does not have open.
 */
export function chooseDescriptor(texts: readonly Bytes[], open: number[]): number | undefined {
  const used = new Set(open);
  for (const text of texts) for (const [, ...digits] of text.matchAll(USE)) used.add(Number(digits.find(Boolean)));
  return CANDIDATES.find((fd) => !used.has(fd));
}

/** The code that these files and directories hold. */
const readTests = (tests: Bytes[]): Bytes[] =>
  tests
    .flatMap((top) => filesBelow(realPath(top) ?? top, { most: MAX_FILES }))
    .filter((path) => !/\.(?:expected|actual|diff)$/.test(path) && sizeOf({ file: path }) <= MAX_BYTES)
    .map((path) => readIfFile(path) ?? '')
    .filter((text) => !text.includes('\0'));
