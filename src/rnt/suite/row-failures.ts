import { dirname } from 'node:path';
import { tolerate } from '../../system/errors';
import { isFile, list, mayAccess, read, remove } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { saveContent } from '../expect/content';
import type { CaseDescription, Variant } from './case';
import type { Case } from './find';
import { failureFileOf, outputsAmong } from './old-outputs';

// The runs of a case share one file for their failures. Each starts at a line "FAIL [LABEL]".
// A first line names the shells under which some failed.

const fileOf = (testCase: Case): Bytes => (testCase.isFile ? failureFileOf(testCase) : `${testCase.dir}/rnt.diff`);

const textOf = (testCase: Case): Bytes =>
  tolerate(['EACCES'], () => (isFile(fileOf(testCase)) ? read(fileOf(testCase)) : '')) ?? '';

export const failedShells = (testCase: Case): Bytes[] =>
  /^under --shells (.*)\nFAIL /.exec(textOf(testCase))?.[1]?.split(',') ?? [];

export function readFailures(testCase: Case): Map<Bytes, Bytes> {
  const [, ...parts] = textOf(testCase).split(/^FAIL (\[.*\])\n/m);
  return new Map(parts.flatMap((label, index) => (index % 2 ? [] : [[label, parts[index + 1] ?? ''] as const])));
}

/** They are written once, when the run ends. */
export class RowFailures {
  /** For each case, the text of each run that has failed, and nothing for one that has not. */
  readonly #cases = new Map<Bytes, { run: CaseDescription; texts: Map<Bytes, Bytes | undefined> }>();

  note(run: CaseDescription, { label }: Variant, failure: Bytes | undefined): void {
    const texts = this.#cases.get(run.dir)?.texts ?? new Map<Bytes, Bytes | undefined>();
    this.#cases.set(run.dir, { run, texts: texts.set(label, failure?.replace(/(?<=[^\n])$/, '\n')) });
  }

  write(): void {
    for (const { run, texts } of this.#cases.values()) {
      const [file, all] = [fileOf(run), run.variant?.all ?? []];
      if (!mayAccess(dirname(file), 'write')) continue;
      // A failure whose row has been renamed is kept until all rows have run, since any of them may be that one.
      const known = new Map<Bytes, Bytes | undefined>([
        ...(texts.size < all.length ? readFailures(run) : []),
        ...texts,
      ]);
      const order = new Map(all.map(({ label }, index) => [label, index]));
      const failed = [...known]
        .filter(([, text]) => text !== undefined)
        .sort(([one], [other]) => (order.get(one) ?? -1) - (order.get(other) ?? -1));
      const parts = failed.map(([label, text]) => `FAIL ${label}\n${text}`);
      const shells = new Set(
        all.flatMap(({ label, shell }) => (known.get(label) === undefined ? [] : (shell?.name ?? []))),
      );
      if (shells.size > 0) parts.unshift(`under --shells ${[...shells].join()}\n`);
      for (const name of run.isFile ? [] : outputsAmong(run.dir, list(run.dir))) remove(`${run.dir}/${name}`);
      if (parts.length > 0) saveContent(file, { text: parts.join('') });
      else remove(file);
    }
  }
}
