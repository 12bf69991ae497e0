import fs from 'node:fs';
import { Refusal } from '../../../system/errors';
import { makeDirectory, write } from '../../../system/files';
import { type MountLine, formatMounts, lockedOptions, readMounts } from '../../../system/mounts';
import { type Bytes, encode } from '../../../text/bytes';
import { quote } from '../../../text/quote';
import { PREAMBLE } from '../shell-protocol';
import type { Helper } from './helper';
import type { RunNamespaces } from './run-namespaces';

/** The shell's status by which `case.sh` knows to go on with the next case. */
const NEXT = 42;

/** Fresh namespaces that wait for a case. */
export class CaseNamespaces {
  /** The case's own file system in memory, as rnt reaches it. In the namespaces it is `case`. */
  readonly store: Bytes;
  readonly #fd: number;
  #hasEntered = false;

  /** `pid` is that of the namespaces' first process. */
  constructor(
    readonly helper: Helper,
    readonly pid: number,
  ) {
    // Held open, since the process will soon have another root.
    this.#fd = fs.openSync(`/proc/${pid}/cwd/case`, 'r');
    this.store = `/proc/self/fd/${this.#fd}`;
  }

  /** Makes those of the mounts that can be made. */
  async mount(lines: readonly MountLine[]): Promise<void> {
    write(`${this.store}/table`, formatMounts(lines));
    await this.helper.ask('\n');
  }

  /** From now on the helper is a shell inside the mounts, which has these ids. */
  async enter(uid: number, gid: number): Promise<void> {
    const { LC_ALL } = process.env;
    const locale = LC_ALL === undefined ? 'unset LC_ALL' : `LC_ALL=${quote(encode(LC_ALL))}`;
    await this.helper.ask(`${uid} ${gid}\nexec 2>/dev/null; ${locale}; ${PREAMBLE}echo\n`);
    this.#hasEntered = true;
  }

  /** Ends the namespaces with all that runs in them. Nobody waits for that. */
  leave(): void {
    fs.closeSync(this.#fd);
    this.helper.say(this.#hasEntered ? `exit ${NEXT}\n` : 'leave\n');
  }
}

/** Keeps one set of namespaces more than is in use, so that making and ending namespaces overlaps with the cases. */
export class NamespacePool {
  readonly #all = new Set<Helper>();
  readonly #idle: Helper[] = [];

  constructor(private readonly parent: RunNamespaces) {
    const { dir, reach } = parent;
    for (const name of ['case', 'net', 'root']) makeDirectory(`${reach}/${name}`);
    const lines = [
      { source: 'rnt', target: `${dir}/case`, type: 'tmpfs', options: [] },
      {
        source: 'rnt',
        target: `${dir}/net`,
        type: 'sysfs',
        options: ['nosuid', 'nodev', 'noexec', ...lockedOptions(readMounts('self'), '/sys')],
      },
    ];
    write(`${reach}/own-mounts`, formatMounts(lines));
  }

  async take(): Promise<CaseNamespaces> {
    // The one that was given back last is still ending its namespaces.
    const helper = (this.#idle.length > 1 ? this.#idle.shift() : undefined) ?? this.parent.startCaseHelper();
    this.#all.add(helper);
    const pid = Number(await helper.hear());
    if (!(pid > 1)) throw new Refusal('the namespaces of an earlier case have not ended');
    return new CaseNamespaces(helper, pid);
  }

  /** One whose helper may be out of step is not used again. */
  giveBack(namespaces: CaseNamespaces, isSound: boolean): void {
    namespaces.leave();
    if (isSound) this.#idle.push(namespaces.helper);
    else void namespaces.helper.close();
  }

  async close(): Promise<void> {
    await Promise.all([...this.#all].map((helper) => helper.close()));
  }
}
