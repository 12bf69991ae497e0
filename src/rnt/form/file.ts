import fs from 'node:fs';
import { dirname } from 'node:path';
import { Refusal } from '../../system/errors';
import {
  fileFault,
  grantOwner,
  isFile,
  lstat,
  makeDirectory,
  mayAccess,
  readWhole,
  remove,
  write,
} from '../../system/files';
import { writeAll } from '../../system/stdio';
import { type Bytes, native } from '../../text/bytes';
import { visible } from '../../text/quote';
import { type Side, expects, isExpectation } from '../compare/pair';
import type { Case, Place } from '../find/suite';
import type { Verdict } from '../judge/verdict';
import { createFile } from '../run/outputs';
import { replaceText } from './replace';
import { type Archive, isMarker, parseArchive, updateArchive } from '../case/archive';
import type { Form } from './form';
import type { Unpacker } from './unpacker';

/** Beside a case file that has failed, for its reader and for `--failed`. */
export const failureFileOf = ({ dir }: Place): Bytes => `${dir}.diff`;

export function readCaseFile({ dir: file, path }: Place): { text: Bytes; archive: Archive } {
  if (!isFile(file) || !mayAccess(file, 'read'))
    throw new Refusal(`${visible(path)} ${fileFault(file) ?? 'is not a file'}`);
  const text = readWhole(file);
  return { text, archive: parseArchive(text, path) };
}

/** So that a write by the case shows, though it comes within the same tick of the file system's clock. */
const backdate = (path: Bytes): void => fs.utimesSync(native(path), new Date(), new Date(Date.now() - 2000));

/** A case in one file, which is unpacked anew for each run. */
export class FileForm implements Form {
  readonly isMisread = isMarker;
  #text: Bytes = '';
  #archive?: Archive;
  #isUnpacked = false;

  constructor(
    private readonly testCase: Case,
    private readonly unpacker: Unpacker,
    readonly dir: Bytes,
  ) {}

  prepare(): void {
    this.#remove();
    const { text, archive } = readCaseFile(this.testCase);
    [this.#text, this.#archive] = [text, archive];
    this.unpacker.make(this.dir);
    this.#isUnpacked = true;
    for (const { name, content } of archive.sections) {
      const path = `${this.dir}/${name}`;
      if (name.includes('/')) makeDirectory(name.endsWith('/') ? path : dirname(path));
      if (name.endsWith('/')) continue;
      // txtar has no modes.
      const isProgram = content.startsWith('#!');
      write(path, content, isProgram ? 0o777 : 0o666);
      if (isProgram) grantOwner(path);
      if (isExpectation(name)) backdate(path);
    }
    const names = archive.sections.map(({ name }) => name);
    if (!expects(names, 'exit')) {
      write(`${this.dir}/exit.expected`, '0\n');
      backdate(`${this.dir}/exit.expected`);
    }
  }

  side(name: Bytes): Side & { file: Bytes } {
    const { path } = this.testCase;
    const line = this.#archive?.sections.find((section) => section.name === name)?.line;
    const file = `${this.dir}/${name}`;
    return line === undefined
      ? { file, label: `${path}/${name}` }
      : { file, label: `${path}:${line}: ${name}`, origin: { path, line } };
  }

  description(): Bytes | undefined {
    const readme = this.#archive?.sections.find(({ name }) => name === 'README')?.content ?? '';
    const text = ((this.#archive?.description ?? '') + readme).replaceAll('\r\n', '\n').replace(/\n+$/, '\n');
    return text.trim() ? text : undefined;
  }

  async save(names: readonly Bytes[]): Promise<void> {
    const { dir: file, path } = this.testCase;
    if (!this.#archive || readWhole(file) !== this.#text)
      throw new Refusal(`cannot update ${visible(path)}: it has changed during the run`);
    const text = updateArchive(
      this.#archive,
      new Map(names.map((name) => [name, readWhole(`${this.dir}/${name}`)])),
      path,
    );
    await replaceText(file, path, text);
    [this.#text, this.#archive] = [text, parseArchive(text, path)];
  }

  finish(failure: Verdict | undefined): void {
    this.#remove();
    const file = failureFileOf(this.testCase);
    if ((!failure && !lstat(file)) || !mayAccess(dirname(file), 'write')) return;
    const parts = [
      ...(failure?.differences ?? []).map(({ diff }) => diff),
      ...(failure?.problems ?? []).map(({ text }) => text),
    ];
    if (failure) createFile(file, (fd) => writeAll(fd, parts.join('')));
    else remove(file);
  }

  #remove(): void {
    if (this.#isUnpacked) this.unpacker.remove(this.dir);
    this.#isUnpacked = false;
  }
}
