import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { toolCommand, toolEnvironment } from '../shim/templates';
import { Refusal, explain } from '../system/errors';
import { list, makeDirectory, remove, removeTree, rename, stat, uniqueName, write } from '../system/files';
import { type Bytes, decode, encode, native } from '../text/bytes';
import type { Logger } from './logger';
import { Slot, type SlotHandlers } from './slot';

/** `src/shim/ask.sh` has the same numbers. */
const SLOTS = 64;
const FIRST_SLOTS = 8;

/** A slot that is locked and silent for this many sweeps is taken back. */
const PATIENCE = 4;

/**
 * The slots. One whose client is dead, or that held garbage, gets new pipes instead of a clean-up.
 * So no stale byte reaches a later call, and a client that was only slow just falls back.
 */
export class Pool {
  readonly #slots = new Map<number, { slot: Slot; activity: number; silences: number }>();
  readonly #alive: number;
  readonly #inode: number | undefined;

  /**
   * Builds the pipes under another name, so that clients find all of them or none.
   * With `isHurried` it makes only a few, and the first sweep the others.
   */
  constructor(
    private readonly path: Bytes,
    private readonly answer: SlotHandlers['answer'],
    private readonly log: Logger,
    isHurried = false,
  ) {
    const building = `${path}-${uniqueName()}`;
    makeDirectory(building, 0o700);
    try {
      const numbers = [...Array(isHurried ? FIRST_SLOTS : SLOTS).keys()];
      makePipes(building, ['alive', ...numbers.flatMap((number) => [`${number}.req`, `${number}.rep`])]);
      this.#alive = fs.openSync(native(`${building}/alive`), fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
      for (const number of numbers) this.#open(number, `${building}/${number}`);
      discard(path);
      rename(building, path);
    } catch (error) {
      for (const { slot } of this.#slots.values()) slot.close();
      removeTree(building);
      throw error;
    }
    this.#inode = stat(`${path}/alive`)?.ino;
  }

  /** Whether clients can still find these pipes. */
  get isInPlace(): boolean {
    return stat(`${this.path}/alive`)?.ino === this.#inode;
  }

  sweep(): void {
    const names = new Set(list(this.path));
    for (const [number, watch] of this.#slots) {
      const { slot } = watch;
      const isSilent = names.has(`${number}.lock`) && !slot.working && slot.activity === watch.activity;
      watch.silences = isSilent ? watch.silences + 1 : 0;
      watch.activity = slot.activity;
      if (watch.silences < PATIENCE) continue;
      slot.close();
      this.#slots.delete(number);
    }
    this.#replaceMissing();
  }

  async close(): Promise<void> {
    const slots = [...this.#slots.values()].map(({ slot }) => slot);
    for (const slot of slots) {
      await slot.working;
      slot.close();
    }
    if (this.isInPlace) discard(this.path);
    fs.closeSync(this.#alive);
  }

  #open(number: number, openAt: Bytes): void {
    const broken = (error: unknown): void => {
      this.#slots.delete(number);
      this.log.warn({ slot: number }, `refused: ${decode(explain(error))}`);
    };
    const slot = new Slot(`${this.path}/${number}`, openAt, { answer: this.answer, broken });
    this.#slots.set(number, { slot, activity: 0, silences: 0 });
  }

  #replaceMissing(): void {
    const missing = [...Array(SLOTS).keys()].filter((number) => !this.#slots.has(number));
    if (missing.length === 0) return;
    const names = missing.flatMap((number) => [`new-${number}.req`, `new-${number}.rep`]);
    for (const name of names) remove(`${this.path}/${name}`);
    makePipes(this.path, names);
    for (const number of missing) {
      const [stem, fresh] = [`${this.path}/${number}`, `${this.path}/new-${number}`];
      write(`${stem}.lock`, '');
      this.#open(number, fresh);
      // Clients open req first, so one that has the new req has the new rep too.
      rename(`${fresh}.rep`, `${stem}.rep`);
      rename(`${fresh}.req`, `${stem}.req`);
      remove(`${stem}.lock`);
    }
    this.log.info({ slots: missing }, 'slots taken back');
  }
}

/** Node has no mkfifo of its own. */
function makePipes(directory: Bytes, names: string[]): void {
  try {
    execFileSync(...toolCommand('mkfifo', ['-m', '600', ...names]), {
      cwd: decode(directory),
      env: toolEnvironment(),
      stdio: 'pipe',
    });
  } catch (error) {
    const [cause] = String((error as { stderr?: Buffer }).stderr ?? error).split('\n');
    throw new Refusal(`cannot make named pipes in ${directory}: ${encode(cause ?? '').replace(/^fake: error: /, '')}`);
  }
}

/** Renamed first: a client that opens a missing pipe read-write would make a plain file of it. */
function discard(path: Bytes): void {
  if (!stat(path)) return;
  const old = `${path}-${uniqueName()}`;
  rename(path, old);
  removeTree(old);
}
