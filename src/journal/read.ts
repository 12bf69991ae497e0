import fs from 'node:fs';
import { ifPresent } from '../system/errors';
import { openFile, read, readAt, stat, identityOf } from '../system/files';
import type { Bytes } from '../text/bytes';
import { type LogRecord, START, logPath, parseRecord, sideDirectory } from './record';

const CHUNK = 65536;

/** A record, with the place of its bytes in the log. */
export interface Entry {
  record: LogRecord;
  start: number;
  end: number;
}

/** An open log. It reads on from where it stopped, and holds one chunk at a time. */
export class LogReader {
  position = 0;

  private constructor(
    readonly bindir: Bytes,
    readonly fd: number,
  ) {}

  static open(bindir: Bytes, flags?: number): LogReader | undefined {
    return ifPresent(() => new LogReader(bindir, openFile(logPath(bindir), flags)));
  }

  /** Yields each line that is complete now. */
  *entries(): Generator<Entry> {
    const size = fs.fstatSync(this.fd).size;
    if (size < this.position) this.position = 0; // Emptied by hand.
    const readSide = (name: string): Bytes | undefined => read(`${sideDirectory(this.bindir)}/${name}`);
    while (this.position < size) {
      const base = this.position;
      const chunk = readAt(this.fd, base, Math.min(CHUNK, size - base));
      let from = 0;
      for (let end = chunk.indexOf('\n'); end >= 0; end = chunk.indexOf('\n', from)) {
        const line = chunk.slice(from, end);
        const mark = line.lastIndexOf(START);
        const start = base + from + Math.max(mark, 0);
        // Whatever stands before the last RS was cut off before its newline.
        if (mark !== 0 && line) yield { record: { kind: 'damaged' }, start: base + from, end: start };
        from = end + 1;
        this.position = base + from;
        if (mark >= 0) yield { record: parseRecord(line.slice(mark + 1), readSide), start, end: this.position };
      }
      if (from > 0) continue;
      if (chunk.length < CHUNK) return;
      // No record is half this long, so the first half is junk.
      this.position += CHUNK / 2;
    }
  }

  *records(): Generator<LogRecord> {
    for (const { record } of this.entries()) yield record;
  }

  /** Whether the log ends inside a record. */
  get cutOff(): boolean {
    const rest = readAt(this.fd, this.position, CHUNK);
    return rest !== '' && !rest.includes('\n');
  }

  /** Whether the log was cleared or deleted since it was opened. */
  get replaced(): boolean {
    return stat(logPath(this.bindir))?.ino !== fs.fstatSync(this.fd).ino;
  }

  /** Tells this log from a later one, though that may get the same inode. */
  get identity(): string {
    return identityOf(fs.fstatSync(this.fd));
  }

  close(): void {
    fs.closeSync(this.fd);
  }
}

/** Every record of a bindir, oldest first. */
export function* readLog(bindir: Bytes): Generator<LogRecord> {
  const log = LogReader.open(bindir);
  if (!log) return;
  try {
    yield* log.records();
    if (log.cutOff) yield { kind: 'damaged' };
  } finally {
    log.close();
  }
}
