import fs from 'node:fs';
import { dirname } from 'node:path';
import { Refusal } from '../../../system/errors';
import { grantOwner, lstat, makeDirectory, mayAccess, readWhole, remove, write } from '../../../system/files';
import { writeAll } from '../../../system/stdio';
import { type Bytes, native } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import type { Verdict } from '../../engine/verdict';
import { type Side, expects, isActual, isExpectation } from '../../expect/pair';
import type { Finding } from '../../lint/findings';
import { createFile, tellFailure } from '../../report/diff-files';
import { type Section, parseArchive, updateArchive } from '../../suite/archive';
import type { CaseDescription, CaseFiles } from '../../suite/case';
import { isMisread } from '../../suite/markers';
import { isMeaningful } from '../../suite/names';
import { failureFileOf } from '../../suite/old-outputs';
import { textsOf } from '../../suite/read';
import type { Form } from './form';
import { replaceText } from './replace';
import type { Unpacker } from './unpacker';

/** So that a write by the case shows, though it comes within the same tick of the file system's clock. */
const backdate = (path: Bytes): void => fs.utimesSync(native(path), new Date(), new Date(Date.now() - 2000));

function unpack(dir: Bytes, name: Bytes, content: Bytes, rewrite: Unpacker['rewrite']): void {
  const path = `${dir}/${name}`;
  if (name.includes('/')) makeDirectory(name.endsWith('/') ? path : dirname(path));
  if (name.endsWith('/')) return;
  // txtar has no modes.
  const isProgram = content.startsWith('#!');
  write(path, isProgram && !isMeaningful(name) ? rewrite(content) : content, isProgram ? 0o777 : 0o666);
  if (isProgram) grantOwner(path);
  if (isExpectation(name)) backdate(path);
}

/** A case in one file, which is unpacked anew for each run. */
export class FileForm implements Form {
  readonly isMisread = isMisread;
  #source: CaseDescription['source'];
  #sections = new Map<Bytes, Section>();
  #isUnpacked = false;

  constructor(
    private readonly testCase: CaseDescription,
    /** Unset if the suite could not be opened, so that no case runs. */
    private readonly unpacker: Unpacker | undefined,
    readonly dir: Bytes,
  ) {
    this.#take(testCase.source);
  }

  prepare(): CaseFiles {
    this.#remove();
    if (!this.#source || !this.unpacker) return this.testCase;
    const files = new Map([...this.#sections].map(([name, { content }]) => [name, content]));
    if (!expects([...files.keys()], 'exit')) files.set('exit.expected', '0\n');
    // It may be long, and each row would write it.
    files.delete('rnt.table');
    const { rewrite } = this.unpacker;
    this.unpacker.make(this.dir, (staged) => files.forEach((content, name) => unpack(staged, name, content, rewrite)));
    this.#isUnpacked = true;
    const expectations = [...files.keys()].filter((name) => isExpectation(name) && !name.includes('/'));
    return { ...this.testCase, expectations, findings: [...this.testCase.findings, ...this.#beyondCopy()] };
  }

  side(name: Bytes): Side & { file: Bytes } {
    const { path } = this.testCase;
    const line = this.#sections.get(name)?.line;
    const file = `${this.dir}/${name}`;
    return line === undefined
      ? { file, label: `${path}: ${isActual(name) ? name : `section ${name}`}`, origin: { path } }
      : { file, label: `${path}:${line}: ${name}`, origin: { path, line } };
  }

  readme(): Bytes | undefined {
    const readme = this.#sections.get('README')?.content ?? '';
    const text = ((this.#source?.archive.description ?? '') + readme).replaceAll('\r\n', '\n').replace(/\n+$/, '\n');
    return text.trim() ? text : undefined;
  }

  async save(names: readonly Bytes[]): Promise<void> {
    await this.write(new Map(names.map((name) => [name, readWhole(`${this.dir}/${name}`)])));
  }

  async write(changes: ReadonlyMap<Bytes, Bytes>): Promise<CaseDescription['source']> {
    const { dir: file, path } = this.testCase;
    if (!this.#source || readWhole(file) !== this.#source.text)
      throw new Refusal(`cannot update ${visible(path)}: it has changed during the run`);
    const text = updateArchive(this.#source.archive, changes, path);
    await replaceText(file, path, text);
    this.#take({ text, archive: parseArchive(text, path) });
    return this.#source;
  }

  finish(failure: Verdict | undefined): void {
    this.#remove();
    const file = failureFileOf(this.testCase);
    // Several runs share that file.
    if (this.testCase.variant || (!failure && !lstat(file)) || !mayAccess(dirname(file), 'write')) return;
    if (failure) createFile(file, (fd) => writeAll(fd, tellFailure(failure)));
    else remove(file);
  }

  #take(source: CaseDescription['source']): void {
    this.#source = source;
    this.#sections = new Map(source?.archive.sections.map((section) => [section.name, section]));
  }

  #remove(): void {
    if (this.#isUnpacked) this.unpacker?.remove(this.dir);
    this.#isUnpacked = false;
  }

  #beyondCopy(): Finding[] {
    const reach = this.unpacker?.copy?.reach;
    const beyond =
      reach !== undefined && new RegExp(`(?<!RNT_SUITE\\}?"?/(?:\\.\\./)*)(?:\\.\\./){${reach + 1}}\\.\\.`);
    if (!beyond || !textsOf(this.testCase.scripts).some((text) => beyond.test(text))) return [];
    const text = `the suite cannot be written, and its copy does not reach as far as ${'../'.repeat(reach + 1)}..; start that path at $RNT_SUITE`;
    return [{ level: 'warning', text }];
  }
}
