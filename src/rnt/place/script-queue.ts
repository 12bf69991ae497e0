import fs from 'node:fs';
import type { Writable } from 'node:stream';
import { uniqueName } from '../../system/files';
import { writeAtStart } from '../../system/stdio';
import { type Bytes, native, toBuffer } from '../../text/bytes';
import { quote } from '../../text/quote';
import type { Ending } from './ending';
import { PREAMBLE, readEnding, startingLine } from './shell-protocol';

// Forking is a fifth of a small case, so a shell forks for its next script while rnt judges the last. That subshell
// waits for its number on descriptor 3, and then sources the script from a file, since `read` takes a byte at a time.
// A stray signal may end it early, or a case remove the file. So its answers carry its number, and a status counts only
// after it has said that the script starts. If one comes sooner, the shell goes back to forking on demand.

/** A case has at most four scripts, and one makes its pipes, so a shell that serves only one case never forks in vain. */
const SCRIPTS_BEFORE_STANDBY = 6;

const STARTS = 'starts';

interface Script {
  /** Unset unless it went to a waiting subshell. */
  number?: number;
  hasStarted?: boolean;
  dir: Bytes;
  code: Bytes;
}

/** Hands scripts to a long-lived shell, one at a time, and reads their statuses. */
export class ScriptQueue {
  #count = 0;
  /** The number of the subshell that waits. */
  #standby?: number;
  #running?: Script;
  #file?: { path: Bytes; fd: number };
  #heard: Bytes = '';

  /** `lines` is the shell's stdin, and `turns` its descriptor 3. */
  constructor(
    private readonly lines: Writable,
    private readonly turns: Writable,
    private readonly onEnding: (ending: Ending) => void,
  ) {
    for (const pipe of [lines, turns]) pipe.on('error', () => undefined); // The shell's exit is what tells.
    lines.write(PREAMBLE);
  }

  /** `stem` starts the name of a temporary file, if one is needed. */
  start(dir: Bytes, script: Bytes, stem: Bytes): void {
    const [number, code] = [this.#standby, `exec 3<&-; ${script}`];
    if (++this.#count >= SCRIPTS_BEFORE_STANDBY && !this.turns.destroyed) this.#file ??= createFile(stem);
    if (number && this.#file) {
      writeAtStart(this.#file.fd, orderFor(number, dir, code));
      this.turns.write(`${number}\n`);
    } else {
      this.lines.write(toBuffer(startingLine(dir, code)));
    }
    this.#running = { number, dir, code };
    this.#standby = this.#file && this.#count;
    if (this.#file) this.lines.write(toBuffer(standbyLine(this.#count, this.#file.path)));
  }

  /** Takes what the shell has printed. */
  hear(piece: Bytes): void {
    const lines = (this.#heard + piece).split('\n');
    this.#heard = lines.pop() as Bytes;
    for (const line of lines) {
      const [answer = '', tag] = line.split(' ').reverse();
      const number = tag === undefined ? undefined : Number(tag);
      if (this.#running && this.#running.number === number) this.#settle(this.#running, answer);
      else if (number && this.#standby === number) this.#dismiss();
    }
  }

  /** The shell ends once its script has. Closing its pipes is quicker than ending them in order. */
  end(): void {
    this.#dismiss();
    this.lines.destroy();
  }

  #settle(script: Script, answer: Bytes): void {
    if (answer === STARTS) {
      script.hasStarted = true;
    } else if (script.number && !script.hasStarted) {
      this.#dismiss();
      script.number = undefined;
      if (!this.lines.destroyed) this.lines.write(toBuffer(startingLine(script.dir, script.code)));
    } else {
      this.#running = undefined;
      this.onEnding(readEnding(answer));
    }
  }

  /** For good: the subshell that waits meets end-of-file. */
  #dismiss(): void {
    if (this.#file) fs.closeSync(this.#file.fd);
    this.#file = this.#standby = undefined;
    this.turns.destroy();
  }
}

function createFile(stem: Bytes): { path: Bytes; fd: number } {
  const path = `${stem}.${uniqueName()}`;
  return { path, fd: fs.openSync(native(path), 'wx', 0o600) };
}

const standbyLine = (number: number, path: Bytes): Bytes =>
  `(read -r _fake_turn <&3 && [ "$_fake_turn" = ${number} ] && . ${quote(path)}) </dev/null ` +
  `&& echo ${number} 0 || echo ${number} $?\n`;

/** It checks the number too, since a case may put an old copy back. The `exit` hides the rest of a longer, earlier order. */
const orderFor = (number: number, dir: Bytes, code: Bytes): Bytes =>
  `[ "$_fake_turn" = ${number} ] && cd / && cd ${quote(dir)} && echo ${number} ${STARTS} || exit; exec >/dev/null; ${code}\nexit\n`;
