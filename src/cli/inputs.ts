import { basename } from 'node:path';
import { type Content, INLINE_LIMIT } from '../shim/step';
import { Refusal, explain } from '../system/errors';
import { makeDirectory, remove, uniqueName, withFile } from '../system/files';
import { isTerminal, readChunks, writeAll } from '../system/stdio';
import type { Bytes } from '../text/bytes';
import { type Context, type Fetched, bindirOf, contentOf, spooledPaths } from './context';

/** Reads the inputs of a `fake` that runs in its own process. Large ones go straight to disk. */
export class Inputs {
  readonly #files: Bytes[] = [];

  fetch(context: Context, sources: readonly Bytes[]): Fetched {
    const { spool } = context.vars;
    if (spool) {
      this.#files.push(...spooledPaths(spool, sources.length));
      return { contents: this.#files.map(contentOf), ticket: basename(spool), isRetry: true };
    }
    const read = (source: Bytes): Content =>
      source.startsWith('/')
        ? withFile(source, 'r', (fd) => this.#read(context, fd))
        : this.#read(context, Number(source));
    try {
      return { contents: sources.map(read), ticket: uniqueName(), isRetry: false };
    } catch (error) {
      throw new Refusal(`cannot copy the answer: ${explain(error)}`);
    }
  }

  discard(): void {
    for (const path of this.#files) remove(path);
  }

  #read(context: Context, fd: number): Content {
    if (fd === 0 && isTerminal(fd)) context.warn('fake: reading stdin; end it with Ctrl-D\n');
    const chunks = readChunks(fd);
    let bytes: Bytes = '';
    while (bytes.length <= INLINE_LIMIT) {
      const next = chunks.next();
      if (next.done) return { bytes };
      bytes += next.value.toString('latin1');
    }
    // In the bindir, from where a link puts it in place.
    const bindir = bindirOf(context);
    const path = `${bindir}/.fake-rnt.new-${uniqueName()}`;
    makeDirectory(bindir);
    this.#files.push(path);
    withFile(path, 'w', (file) => {
      writeAll(file, bytes);
      for (const chunk of chunks) writeAll(file, chunk);
    });
    return { path };
  }
}
