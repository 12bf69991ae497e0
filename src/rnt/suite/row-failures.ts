import { dirname } from 'node:path';
import { tolerate } from '../../system/errors';
import { isFile, list, mayAccess, read, remove } from '../../system/files';
import { writeAll } from '../../system/stdio';
import type { Bytes } from '../../text/bytes';
import type { Verdict } from '../engine/verdict';
import { createFile, tellFailure } from '../report/diff-files';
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

/** Those of one suite. They are written once, when it ends. */
export class Failures {
  readonly #cases = new Map<Bytes, { run: CaseDescription; texts: Map<Bytes, Bytes> }>();

  /** Before a run, which may remove the file. */
  open(run: CaseDescription): void {
    if (!this.#cases.has(run.dir)) this.#cases.set(run.dir, { run, texts: readFailures(run) });
  }

  note({ dir }: Case, { label }: Variant, failure: Verdict | undefined): void {
    const texts = this.#cases.get(dir)?.texts;
    if (failure) texts?.set(label, tellFailure(failure).replace(/(?<=[^\n])$/, '\n'));
    else texts?.delete(label);
  }

  write(): void {
    for (const { run, texts } of this.#cases.values()) {
      const file = fileOf(run);
      if (!mayAccess(dirname(file), 'write')) continue;
      for (const name of run.isFile ? [] : outputsAmong(run.dir, list(run.dir))) remove(`${run.dir}/${name}`);
      const failed = (run.variant?.all ?? []).filter(({ label }) => texts.has(label));
      const parts = failed.map(({ label }) => `FAIL ${label}\n${texts.get(label)}`);
      const shells = new Set(failed.flatMap(({ shell }) => shell?.name ?? []));
      if (shells.size > 0) parts.unshift(`under --shells ${[...shells].join()}\n`);
      if (parts.length > 0) createFile(file, (fd) => writeAll(fd, parts.join('')));
      else remove(file);
    }
  }
}
