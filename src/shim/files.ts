import type { Bytes } from '../text/bytes';
import { quote, visible } from '../text/quote';
import type { Content } from './content';
import { template } from './templates';

// The sh that writes files for a call. A place is options such as "-o,--output", a position, "last", or a path with a slash.

/** A file, a directory or a link, by its path below the top of a tree. The top itself has no name. */
export type TreeEntry<Held = Content> = { name: Bytes } & (
  { kind: 'file'; content: Held; isExecutable?: boolean } | { kind: 'directory' } | { kind: 'link'; target: Bytes }
);

export interface Write {
  place: Bytes;
  /** The top first, and each directory before what it holds. */
  entries: TreeEntry[];
}

const OPTIONS = /^--?[^-,=\s][^,=\s]*(?:,--?[^-,=\s][^,=\s]*)*$/;

export const isPlace = (text: Bytes): boolean =>
  OPTIONS.test(text) || /^(?:[1-9]\d{0,5}|last)$/.test(text) || (/^(?![-@]).*\//.test(text) && visible(text) === text);

/** So many paths fit any command line. */
const PATHS_AT_ONCE = 100;

/** `print` gives the command that prints a content. */
export function renderWrite(
  { place, entries }: Write,
  print: (content: Content) => Bytes,
): { lines: Bytes[]; needs: string[] } {
  const [top, ...rest] = entries as [TreeEntry, ...TreeEntry[]];
  const pathOf = ({ name }: TreeEntry): Bytes => `"$_fake_top"${word(`/${name}`)}`;
  const forAll = (command: string, some: TreeEntry[]): Bytes[] =>
    Array.from({ length: Math.ceil(some.length / PATHS_AT_ONCE) }, (_, at) =>
      [command, ...some.slice(at * PATHS_AT_ONCE, (at + 1) * PATHS_AT_ONCE).map(pathOf)].join(' '),
    );
  const body =
    top.kind === 'file'
      ? [
          // No argument has named the directory of a fixed path, so the script has not made it.
          ...(/^(?!-).*[^.]\//.test(place) ? ['[ -d "${1%/*}" ] || _fake_directories "${1%/*}"'] : []),
          `_fake_put "$1" ${print(top.content)}`,
          ...(top.isExecutable
            ? ['[ "$1" = - ] || [ "$1" = /dev/stdout ] || [ ! -f "$1" ] || _fake_executable "$1"']
            : []),
        ]
      : [
          '_fake_open_tree "$1"',
          ...forAll(
            '_fake_directories',
            rest.filter(({ kind }) => kind === 'directory'),
          ),
          ...rest.flatMap((entry) =>
            entry.kind === 'file'
              ? `_fake_put_inside ${pathOf(entry)} ${print(entry.content)}`
              : entry.kind === 'link'
                ? `_fake_link ${word(entry.target)} ${pathOf(entry)}`
                : [],
          ),
          ...forAll(
            '_fake_executable',
            rest.filter((entry) => entry.kind === 'file' && entry.isExecutable),
          ),
        ];
  return {
    lines: ['_fake_contents() {', ...body, '}', `_fake_write ${word(place)} _fake_contents "$@"`],
    needs: ['place', 'write', ...(body.length > 1 || top.kind !== 'file' ? ['system', 'tree'] : [])],
  };
}

/** On one line, so that no text of the user's can look like a mark in the backend. */
const word = (text: Bytes): Bytes => quote(text).replaceAll('\n', `'"$_fake_lf"'`);

export const renderKeptFiles = (places: readonly Bytes[]): Bytes =>
  ['system', 'place', 'keep-file'].map((name) => template(`shim/${name}`)).join('') +
  places.map((place) => `_fake_keep_files ${word(place)} "$@"\n`).join('');
