import { Refusal, explain, tolerate } from '../../system/errors';
import { fileFault, isDirectory, list, stat } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';
import { isExpectation } from '../expect/kinds';
import { parseArchive } from './archive';
import { type CaseFiles, type Files, type Finding, HOOKS, type Script, type Source, type SuiteFiles } from './case';
import { type Contents, archiveContents, directoryContents, readIfFile } from './contents';
import type { Case, Place } from './find';
import { withoutOutputs } from './old-outputs';

export const readSuiteFiles = (place: Place): SuiteFiles =>
  readFiles(directoryContents(place, list(place.dir)), [...HOOKS, 'rnt.profile']);

/** A case that cannot be opened has an error among its findings. It throws if an option may be lost. */
export function readCaseFiles(testCase: Pick<Case, 'dir' | 'path' | 'isFile'>): CaseFiles {
  let contents: Contents, source: CaseFiles['source'];
  let stamp = '';
  try {
    const names = testCase.isFile ? [] : namesInCase(testCase.dir);
    stamp = stampOfCase(testCase, names);
    source = testCase.isFile ? openFile(testCase) : undefined;
    contents = source ? archiveContents(testCase.path, source.archive) : openDirectory(testCase, names);
  } catch (error) {
    return {
      contents: directoryContents(testCase, []),
      scripts: {},
      stamp,
      expectations: [],
      findings: [errorOf(error)],
    };
  }
  const { names, read, place } = contents;
  const sourceOf = (name: Bytes): Source | undefined =>
    names.includes(name) ? { text: read(name, Infinity), place: (line) => place(name, line) } : undefined;
  return Object.assign(readFiles(contents, ['cmd', 'post', 'rnt.profile']), {
    stamp,
    expectations: names.filter(isExpectation),
    options: sourceOf('rnt.options'),
    dialogue: sourceOf('rnt.dialogue'),
    table: sourceOf('rnt.table'),
    source,
  });
}

export const namesInCase = (dir: Bytes): Bytes[] => withoutOutputs(dir, list(dir));

export function stampOf(path: Bytes): string {
  const found = tolerate(['EACCES'], () => stat(path));
  return found ? `${found.ino} ${found.size} ${found.mtimeMs}` : '';
}

/** It covers all that is read before a run. The shell and the checks read the other files of a directory as they then are. */
export const stampOfCase = ({ dir, isFile }: Pick<Case, 'dir' | 'isFile'>, names: readonly Bytes[]): string =>
  isFile
    ? stampOf(dir)
    : names.map((name) => (READ_EARLY.test(name) ? name + stampOf(`${dir}/${name}`) : name)).join('/');

const READ_EARLY = /^(?:cmd|post|rnt\.\w+)$/;

/** Undefined if there is none. As in the original, a directory named post is a fixture. */
export function readScript(contents: Contents, name: Bytes): Script | undefined {
  if (!contents.names.includes(name) || (name === 'post' && contents.isDirectory(name))) return undefined;
  return { name, label: contents.label(name), text: contents.read(name) };
}

function openFile({ dir: file, path }: Place): CaseFiles['source'] {
  const text = readIfFile(file);
  if (text === undefined) throw new Refusal(`${visible(path)} ${fileFault(file) ?? 'is not a file'}`);
  return { text, archive: parseArchive(text, path) };
}

function openDirectory(place: Place, names: Bytes[]): Contents {
  if (names.length === 0 && !isDirectory(place.dir))
    throw new Refusal(`${visible(place.path)} ${fileFault(place.dir)}`);
  return directoryContents(place, names);
}

function readFiles<Name extends string>(contents: Contents, names: readonly Name[]): Files<Name> {
  const root = contents.names.includes('rnt.root')
    ? contents.label('rnt.root').replace(/:\d+: rnt\.root$/, '/rnt.root')
    : undefined;
  const files: Files<Name> = { contents, scripts: {}, root, findings: [] };
  for (const name of names) {
    try {
      const script = readScript(contents, name);
      if (script) files.scripts[name] = script;
    } catch (error) {
      files.findings.push(errorOf(error));
    }
  }
  return files;
}

const errorOf = (error: unknown): Finding => ({ level: 'error', text: explain(error) });
