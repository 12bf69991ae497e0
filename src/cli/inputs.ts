import { basename } from 'node:path';
import { Staging } from '../registry/staging';
import { INLINE_LIMIT } from '../shim/step';
import type { Content } from '../shim/content';
import { template } from '../shim/templates';
import { Refusal, explain } from '../system/errors';
import { grantOwner, read, remove, stat, uniqueName } from '../system/files';
import { callersDescriptors } from '../system/invocation';
import type { Bytes } from '../text/bytes';
import { escapeField, printfFormat, quote, visible } from '../text/quote';
import { type Context, type Fetched, bindirOf } from './context';

/** The files that `src/shim/fetch.sh` copied a definition's inputs to. */
export class Inputs {
  readonly #files: Bytes[] = [];
  #staging?: Staging;

  /** Takes what a launcher has fetched. `cause` is why that failed, if it did. */
  collect(stem: Bytes, count: number, cause: Bytes | undefined, isRetry: boolean): Fetched {
    this.#files.push(...Array.from({ length: count }, (_, index) => `${stem}-${index}`));
    if (cause) {
      const words = visible(cause.trim().replace(/^.*: /s, '')).replace(/^[A-Z]/, (letter) => letter.toLowerCase());
      throw new Refusal(`cannot copy the answer: ${words}`);
    }
    return { contents: this.#files.map(contentOf), ticket: basename(stem), isRetry };
  }

  /** Gets the inputs of a `fake` that runs in its own process. */
  fetch(context: Context, sources: readonly Bytes[]): Fetched {
    const { spool, unfetched } = context.vars;
    if (spool) return this.collect(spool, sources.length, unfetched, true);
    if (sources.length === 0) return { contents: [], ticket: uniqueName(), isRetry: false };

    // In the bindir, from where a link puts a large one in place.
    const bindir = bindirOf(context);
    const stem = `${bindir}/.fake-rnt.new-${uniqueName()}`;
    try {
      (this.#staging = new Staging(bindir)).directory(bindir);
    } catch (error) {
      throw new Refusal(`cannot copy the answer: ${explain(error)}`);
    }
    return this.collect(stem, sources.length, runFetch(context, stem, sources), false);
  }

  discard = (): void => {
    for (const path of this.#files) remove(path);
    this.#staging?.discard();
  };
}

/** Gives the cause of a failure. */
function runFetch({ vars }: Context, stem: Bytes, sources: readonly Bytes[]): Bytes | undefined {
  const list = sources.map((source) => `${escapeField(source, ':')}:`).join('');
  const script =
    ['prologue', 'system', 'fetch'].map((name) => template(`shim/${name}`)).join('') +
    `_fake_fetch "$(command -p printf ${quote(printfFormat(stem))})" ${quote(list)} || ` +
    '{ command -p printf %s "$_fake_cause"; exit 1; }';
  const { status, stdout, error } = process
    .getBuiltinModule('node:child_process')
    .spawnSync('/bin/sh', ['-c', script], {
      stdio: [0, 'pipe', 2, ...callersDescriptors(vars)],
      encoding: 'latin1',
    });
  if (error) return explain(error);
  return status === 0 ? undefined : stdout || 'sh was stopped';
}

function contentOf(path: Bytes): Content {
  // sh made it under the caller's umask.
  grantOwner(path, 0o600);
  if ((stat(path)?.size ?? 0) > INLINE_LIMIT) return { path };
  const bytes = read(path);
  if (bytes === undefined) throw new Refusal(`the answer was lost: ${visible(path)} was removed`);
  return { bytes };
}
