import fs from 'node:fs';
import { dirname } from 'node:path';
import { Pipe, type Sink } from '../../platform/pipe';
import { template } from '../../shim/templates';
import { Refusal, succeeds } from '../../system/errors';
import { exists, makeDirectory, rename } from '../../system/files';
import { type Bytes, native } from '../../text/bytes';
import { quote, visible } from '../../text/quote';
import type { Ending } from './host';

const MADE_AT_ONCE = 4;

/** A named pipe on which a script waits for a line. */
export interface Signal {
  send(text?: Bytes): void;
  /** Whoever still waits meets end-of-file. */
  close(): void;
}

/** The named pipes of one worker. Making one takes a process, so each serves case after case under a new name. */
export class Pipes {
  readonly #byRole = new Map<string, Pipe>();
  readonly #spare: Bytes[] = [];
  #making?: Promise<Ending>;
  #count = 0;

  /** Their first names start with `stem`. `run` runs sh on this machine. */
  constructor(
    private readonly stem: Bytes,
    private readonly run: (script: Bytes) => Promise<Ending>,
  ) {}

  /** Starts to make some, so that they are there when they are wanted. Where mkfifo `hasFailed`, mknod may do. */
  prepare(hasFailed = false): Promise<Ending> {
    if (this.#making) return this.#making;
    const paths = Array.from({ length: MADE_AT_ONCE }, () => `${this.stem}.pipe-${this.#count++}`);
    if (!exists(dirname(this.stem))) makeDirectory(dirname(this.stem), 0o700);
    // A script that drops its privileges must still open /dev/stderr. The run's directory keeps others out.
    const words = paths.map(quote).join(' ');
    const script =
      template('shim/system') +
      (hasFailed
        ? `for path in ${words}; do _fake_run_tool mknod -m 666 "$path" p; done`
        : `_fake_find_tool mkfifo && exec "$_fake_program" -m 666 ${words}`);
    return (this.#making = this.run(script).then((ending) => {
      this.#spare.push(...paths);
      this.#making = undefined;
      return ending;
    }));
  }

  /** A pipe at `STEM.ROLE`, whose text goes to `sink` until it is released. */
  async listen(stem: Bytes, role: string, sink: Sink): Promise<Pipe> {
    const path = `${stem}.${role}`;
    let pipe = this.#byRole.get(role);
    if (!pipe?.moveTo(path)) {
      pipe?.close();
      await this.place(path);
      this.#byRole.set(role, (pipe = new Pipe(path)));
    }
    pipe.listen(sink);
    return pipe;
  }

  async signal(path: Bytes): Promise<Signal> {
    await this.place(path);
    let fd: number | undefined = fs.openSync(native(path), 'r+');
    return {
      send: (text = '\n') => void (fd !== undefined && fs.writeSync(fd, text, null, 'latin1')),
      close: () => {
        if (fd === undefined) return;
        fs.closeSync(fd);
        fd = undefined;
        const spare = `${this.stem}.pipe-${this.#count++}`;
        if (succeeds(['ENOENT', 'ENOTDIR'], () => rename(path, spare))) this.#spare.push(spare);
      },
    };
  }

  async close(): Promise<void> {
    await this.#making;
    for (const pipe of this.#byRole.values()) pipe.close();
  }

  /** Only puts one there. */
  async place(path: Bytes): Promise<void> {
    // A script may have emptied the temporary directory.
    if (!exists(dirname(path))) makeDirectory(dirname(path));
    for (let tries = 0; tries < 3; tries++) {
      for (let spare; (spare = this.#spare.pop());) if (succeeds(['ENOENT'], () => rename(spare, path))) return;
      const ending = await this.prepare(tries > 0);
      if (ending.kind === 'lost') throw new Refusal(ending.cause);
    }
    throw new Refusal(`cannot make a named pipe in ${visible(dirname(this.stem))}; that needs mkfifo, and room`);
  }
}
