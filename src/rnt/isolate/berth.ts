import fs from 'node:fs';
import { Refusal } from '../../system/errors';
import { makeDirectory, write } from '../../system/files';
import { type MountLine, formatMounts } from '../../system/mounts';
import { type Bytes, encode } from '../../text/bytes';
import { quote } from '../../text/quote';
import { PREAMBLE } from '../shell/runner';
import type { Dialogue } from './dialogue';
import type { Keeper } from './keeper';

/** The shell's status by which `berth.sh` knows to go on with the next case. */
const NEXT = 42;

/** Fresh namespaces that wait for a case. */
export class Berth {
  /** The case's own file system in memory, as rnt reaches it. In the namespaces it is `case`. */
  readonly store: Bytes;
  readonly #fd: number;
  #hasEntered = false;

  /** `pid` is that of the namespaces' first process. */
  constructor(
    readonly dialogue: Dialogue,
    readonly pid: number,
  ) {
    // Held open, since the process will soon have another root.
    this.#fd = fs.openSync(`/proc/${pid}/cwd/case`, 'r');
    this.store = `/proc/self/fd/${this.#fd}`;
  }

  /** Makes those of the mounts that can be made. */
  async mount(lines: readonly MountLine[]): Promise<void> {
    write(`${this.store}/table`, formatMounts(lines));
    await this.dialogue.ask('\n');
  }

  /** From now on the dialogue is with a shell inside the mounts, which has these ids. */
  async enter(uid: number, gid: number): Promise<void> {
    const { LC_ALL } = process.env;
    const locale = LC_ALL === undefined ? 'unset LC_ALL' : `LC_ALL=${quote(encode(LC_ALL))}`;
    await this.dialogue.ask(`${uid} ${gid}\nexec 2>/dev/null; ${locale}; ${PREAMBLE}echo\n`);
    this.#hasEntered = true;
  }

  /** Ends the namespaces with all that runs in them. Nobody waits for that. */
  leave(): void {
    fs.closeSync(this.#fd);
    this.dialogue.say(this.#hasEntered ? `exit ${NEXT}\n` : 'leave\n');
  }
}

/** Keeps one berth more than is in use, so that making and ending namespaces overlaps with the cases. */
export class Berths {
  readonly #all = new Set<Dialogue>();
  readonly #idle: Dialogue[] = [];

  constructor(private readonly keeper: Keeper) {
    const { dir, reach } = keeper;
    for (const name of ['case', 'net', 'root']) makeDirectory(`${reach}/${name}`);
    const lines = [
      { source: 'rnt', target: `${dir}/case`, type: 'tmpfs', options: [] },
      { source: 'rnt', target: `${dir}/net`, type: 'sysfs', options: ['nosuid', 'nodev', 'noexec'] },
    ];
    write(`${reach}/berth`, formatMounts(lines));
  }

  async take(): Promise<Berth> {
    // The one that was given back last is still ending its namespaces.
    const dialogue = (this.#idle.length > 1 ? this.#idle.shift() : undefined) ?? this.keeper.startBerth();
    this.#all.add(dialogue);
    const pid = Number(await dialogue.hear());
    if (!(pid > 1)) throw new Refusal('the namespaces of an earlier case have not ended');
    return new Berth(dialogue, pid);
  }

  /** One whose dialogue may be out of step is not used again. */
  giveBack(berth: Berth, isSound: boolean): void {
    berth.leave();
    if (isSound) this.#idle.push(berth.dialogue);
    else void berth.dialogue.close();
  }

  async close(): Promise<void> {
    await Promise.all([...this.#all].map((dialogue) => dialogue.close()));
  }
}
