import { LogReader } from '../journal/read';
import type { LogRecord } from '../journal/record';
import { identityOf, stat } from '../system/files';
import type { Bytes } from '../text/bytes';

/** Tells a bindir from a later one at the same path. */
export function identify(bindir: Bytes): string {
  const found = stat(bindir);
  return found ? identityOf(found) : '';
}

/** Reads a bindir's log as it grows. While it holds the log open, that can be read even if the bindir is removed. */
export class Tail {
  #log?: LogReader;
  #identity?: string;
  #position = 0;
  #isNew = false;

  /** With `home`, it keeps to the bindir of that identity. */
  constructor(
    readonly bindir: Bytes,
    private readonly home?: string,
  ) {}

  get isGone(): boolean {
    return this.home !== undefined && (this.home === '' || identify(this.bindir) !== this.home);
  }

  /** Whether the next call would go to another log than the one that is held. */
  get isBehind(): boolean {
    return this.#log?.replaced ?? false;
  }

  /** Tells the record that `read` has just given from any other, whichever path has led to its log. */
  get place(): string {
    return `${this.#identity} ${this.#log?.position}`;
  }

  hold(): void {
    if (this.#log || this.isGone) return;
    this.#log = LogReader.open(this.bindir);
    if (!this.#log) return;
    const { identity } = this.#log;
    if (identity === this.#identity) this.#log.position = this.#position;
    else [this.#isNew, this.#identity] = [true, identity];
  }

  /** Yields the records that are new, and "restart" before those of a log that has replaced the last. */
  *read(): Generator<LogRecord | 'restart'> {
    for (this.hold(); this.#log; this.hold()) {
      const isOver = this.#log.replaced;
      if (this.#isNew) {
        this.#isNew = false;
        yield 'restart';
      }
      yield* this.#log.records();
      if (!isOver) return;
      this.release();
    }
  }

  release(): void {
    this.#position = this.#log?.position ?? this.#position;
    this.#log?.close();
    this.#log = undefined;
  }
}
