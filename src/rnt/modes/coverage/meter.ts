import { Refusal, explain } from '../../../system/errors';
import { list, mayAccess, readWhole, remove } from '../../../system/files';
import { callersDescriptors } from '../../../system/invocation';
import type { Bytes } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import type { StandIns } from '../../place/stand-ins/stand-ins';
import type { View } from '../../place/worker';
import type { Request } from '../../suite/settings';
import { chooseDescriptor, readTests } from './descriptor';
import { BadExclusion, type Measured, oddAliases, prepareScript } from './measured';

/** Where one worker's probes land. Each has its own, which tells a hit's case. */
export interface HitCollector {
  /** Takes the hits since the last time, as those of this case or of none. */
  collect: (casePath?: Bytes) => void;
  /** Forgets them. */
  discard: () => void;
}

/** The instrumented scripts of one run, and what has reached them. */
export class Meter {
  scripts: Measured[] = [];
  readonly unmeasured: { path: Bytes; reason: Bytes }[] = [];
  /** For each probe that fired, the cases in which it did. */
  readonly hits = new Map<number, Set<Bytes>>();
  readonly #collectors: HitCollector[] = [];
  #tests: Bytes[] = [];

  constructor(private readonly standIns: StandIns) {}

  /** `tests` are searched for the descriptors that they use. */
  prepare(paths: Bytes[], tests: Bytes[], request: Request): void {
    const open = callersDescriptors(request.vars).filter((fd) => fd !== 'ignore');
    const sources = paths.filter((path) => mayAccess(path, 'read')).map(readWhole);
    this.#tests = readTests(tests);
    const fd = chooseDescriptor([...sources, ...this.#tests], open);
    if (fd === undefined)
      throw new Refusal('--coverage needs one descriptor from 4 to 9, and the scripts and tests use them all');

    const { meeting } = this.standIns;
    const aliases = oddAliases([...sources, ...this.#tests]);
    let count = 0;
    const probes = {
      next: () => count++,
      text: (probe: number) => `${fd}>>${meeting.path}\${${meeting.variable}-}/${probe} ${fd}>&-`,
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

  /** The tests run in `places`. `code` is more of theirs. */
  start(places: Bytes[], cwd: Bytes, code: readonly Bytes[], wantsCopy: boolean): void {
    this.standIns.start(places, cwd, [...this.#tests, ...code], wantsCopy);
    for (const { path } of this.scripts) this.#leaveOut(path, this.standIns.substitution.whyLeft(path));
  }

  /** After the run. Gives a warning for each script that may have run without its probes too. */
  findBypassed(): Bytes[] {
    const bypassed = this.standIns.substitution.bypassed(this.#tests);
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

  collectorFor({ own: [dir] }: View): HitCollector {
    const { meeting, isSerial } = this.standIns;
    const take = (from: Bytes): number[] =>
      list(from).flatMap((name) => (/^\d+$/.test(name) ? (remove(`${from}/${name}`), Number(name)) : []));
    const count = (probes: number[], casePath?: Bytes): void => {
      for (const probe of probes) {
        const cases = this.hits.get(probe) ?? new Set();
        this.hits.set(probe, casePath === undefined ? cases : cases.add(casePath));
      }
    };
    // In a copy, what runs under env -i has lost the variable, and with it its worker.
    const collector: HitCollector = {
      collect: (casePath) => {
        count(take(dir), casePath);
        count(take(meeting.path), isSerial ? casePath : undefined);
      },
      discard: () => void [dir, ...(isSerial ? [meeting.path] : [])].map(take),
    };
    this.#collectors.push(collector);
    return collector;
  }

  /** What the suite's hooks and background jobs reached belongs to no case. */
  collectRest(): void {
    for (const collector of this.#collectors) collector.collect();
  }
}
