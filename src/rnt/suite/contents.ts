import { Refusal, tolerate } from '../../system/errors';
import { fileFault, isDirectory, readAt, stat, withFile } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { encodingFault, withoutBom } from '../../text/encoding';
import { visible } from '../../text/quote';
import type { Archive } from './archive';
import type { Source } from './case';
import type { Place } from './find';

/** Enough of a script or a list of patterns to know what it says. */
const MAX_READ = 1024 * 1024;

/** The files of a case or a suite, be they a directory's or a case file's. */
export interface Contents {
  /** Those at the top. */
  names: readonly Bytes[];
  /** Whether a person has typed every name, where a directory may also hold what scripts have left. */
  isTyped: boolean;
  isDirectory(name: Bytes): boolean;
  /** Throws with the cause if it is no file that can be read. */
  read: (name: Bytes, limit?: number) => Bytes;
  /** Gives nothing for such a one. */
  peek: (name: Bytes) => Bytes;
  /** How reports name it. */
  label(name: Bytes): Bytes;
  /** Where an editor finds it, or the line of it with this number. */
  place: (name: Bytes, line?: number) => Bytes;
}

/** Undefined unless it is a regular file that can be read. */
export const readIfFile = (file: Bytes, limit = Infinity): Bytes | undefined =>
  tolerate(['EACCES', 'ENOENT'], () => {
    const found = stat(file);
    return found?.isFile() ? withFile(file, 'r', (fd) => readAt(fd, 0, Math.min(found.size, limit))) : undefined;
  });

export const directoryContents = ({ dir, path }: Place, names: readonly Bytes[]): Contents => ({
  names,
  isTyped: false,
  isDirectory: (name) => isDirectory(`${dir}/${name}`),
  read(name, limit = MAX_READ) {
    const file = `${dir}/${name}`;
    const text = readIfFile(file, limit);
    const fault = text === undefined && fileFault(file);
    if (fault) throw new Refusal(`${visible(`${path}/${name}`)} ${fault}`);
    return text ?? '';
  },
  peek: (name) => readIfFile(`${dir}/${name}`, MAX_READ) ?? '',
  label: (name) => `${path}/${name}`,
  place: (name, line) => (line ? `${path}/${name}:${line}` : path),
});

export function archiveContents(path: Bytes, { sections }: Archive): Contents {
  const topOf = (name: Bytes): Bytes => name.split('/', 1)[0] as Bytes;
  const first = new Map(sections.toReversed().map((section) => [topOf(section.name), section]));
  const isDirectory = (name: Bytes): boolean => first.get(name)?.name.includes('/') ?? false;
  const peek = (name: Bytes): Bytes => (isDirectory(name) ? '' : (first.get(name)?.content ?? ''));
  const place = (name: Bytes, line = 0): Bytes => `${path}:${(first.get(name)?.line ?? 0) + line}`;
  return {
    names: [...first.keys()].reverse(),
    isTyped: true,
    isDirectory,
    read(name) {
      if (isDirectory(name)) throw new Refusal(`${visible(`${place(name)}: ${name}`)} is a directory, not a file`);
      return peek(name);
    },
    peek,
    label: (name) => `${place(name)}: ${name}`,
    place,
  };
}

/** The lines of a file that a person has written, without the blanks at their edges. `what` names it in the message for a bad encoding. */
export function linesOf({ text: whole, place }: Source, what: string): { line: Bytes; number: number }[] {
  const text = withoutBom(whole);
  const fault = encodingFault(text) ?? (text.includes('\0') ? 'holds binary data' : undefined);
  if (fault)
    throw new Refusal(
      `${visible(what ? `${place(1)}: ${what}` : place(1).replace(/:1$/, ''))} ${fault}; save it as UTF-8`,
    );
  return text.split(/\r\n?|\n/).flatMap((line, index) => (trim(line) ? { line: trim(line), number: index + 1 } : []));
}

export const trim = (text: Bytes): Bytes => text.replace(/^[ \t]+|(?<![ \t])[ \t]+$/g, '');
