import { Refusal } from '../../system/errors';
import { type Bytes, splitLines, toBuffer } from '../../text/bytes';
import { BOM, encodingFault, withoutBom } from '../../text/encoding';
import { cite, visible } from '../../text/quote';
import { ANY_KIND } from '../expect/kinds';

// The line "-- NAME --" that starts a section, and the lines that nearly are one.

/** Words in parentheses after the name say how the section's text is written. */
export const MARKER = /^--[ \t]+(\S.*?)((?: \((?:escaped|no-eol|base64)\))*)[ \t]+--[ \t\r]*\n?$/;

export const isMarker = (line: Bytes): boolean => line.startsWith('--') && MARKER.test(line);

const DOTTED = `rnt\\.\\w+(?:/[^ \\t]*?)?|faults\\.allowed|\\w[\\w.-]*?\\.${ANY_KIND}`;
const NAME = `cmd|post|${DOTTED}`;
const ENCODINGS = '(?: ?\\([\\w-]+\\))*';

/** Each gives the name. The first two are tried on the line without its blanks. */
const SQUEEZED = [
  new RegExp(`^-+(${DOTTED})${ENCODINGS}-+$`, 'i'),
  new RegExp(`^-{1,3}(cmd|post)${ENCODINGS}-{1,3}$`, 'i'),
];
const AS_TYPED = [
  // Something follows it, or a line break before it is lost.
  new RegExp(`^(?:[ \\t]*(?=.*--[ \\t]*#))?-- (${NAME})${ENCODINGS} --.`),
  new RegExp(`[^\\s\\\\'"#-]-- (${NAME})${ENCODINGS} --$`),
  new RegExp(`^-- (${DOTTED})${ENCODINGS}$`),
];

/** The name of the section that a line was probably meant to start. */
export function nearMarker(line: Bytes): Bytes | undefined {
  if (line.length > 1000 || !/-|\xe2\x80[\x93\x94]/.test(line) || isMarker(line)) return undefined;
  // Word processors put in dashes and spaces of their own.
  const text = line
    .replace(/\xe2\x80[\x93\x94]/g, '--')
    .replaceAll('\xc2\xa0', ' ')
    .replace(/[ \t\r\n]+$/, '');
  if (/ \((?:glob|re)\)$/.test(text) || /^---[ \t]*(?:cmd|post)[ \t]*---$/i.test(text)) return undefined;
  const squeezed = text.replace(/[ \t]/g, '');
  const found = [...SQUEEZED.map((form) => form.exec(squeezed)), ...AS_TYPED.map((form) => form.exec(text))];
  return found.find(Boolean)?.[1];
}

/** Whether a section cannot hold this line as it is. */
export const isMisread = (line: Bytes): boolean => isMarker(line) || nearMarker(line) !== undefined;

// The txtar form: a description, then files, each after a line "-- NAME --". txtar holds only whole
// lines that are no markers, so a marker may also say "(escaped)", "(no-eol)" or "(base64)" after the name.

export interface Section {
  name: Bytes;
  content: Bytes;
  /** The line of its marker, from 1. */
  line: number;
  /** Its marker and lines as they stand in the file, so that an update changes no other section. */
  text: Bytes;
  /** Whether each line loses a backslash that it starts with. */
  isEscaped: boolean;
}

export interface Archive {
  description: Bytes;
  sections: Section[];
  /** How the file was saved. */
  hasBom: boolean;
  hasCrlf: boolean;
}

/** `path` is for messages. */
export function parseArchive(whole: Bytes, path: Bytes): Archive {
  const hasBom = whole.startsWith(BOM);
  const text = withoutBom(whole);
  const fault =
    encodingFault(text) ?? (text.includes('\r') && !text.includes('\n') ? 'has CR line endings' : undefined);
  if (fault) throw new Refusal(`${visible(path)} ${fault}; save it as UTF-8 with LF line endings`);
  const lines = splitLines(text);
  const hasCrlf = lines.find(isMarker)?.endsWith('\r\n') ?? false;
  const starts = lines.flatMap((line, index) => (isMarker(line) ? index : []));

  const sections = starts.map((start, index): Section => {
    const [, name = '', encodings = ''] = MARKER.exec(lines[start] as Bytes) ?? [];
    const raw = lines.slice(start + 1, starts[index + 1]).join('');
    const body = (hasCrlf ? raw.replaceAll('\r\n', '\n') : raw).replace(/(?<=[^\n])$/, '\n');
    const [isEscaped, isBase64] = [encodings.includes('escaped'), encodings.includes('base64')];
    if (isBase64 && !/^[A-Za-z0-9+/\s]*[=\s]*$/.test(body))
      throw new Refusal(`${visible(path)}:${start + 1}: ${cite(name)} is not base64`);
    const plain = isEscaped ? body.replace(/(?<=^|\n)\\/g, '') : body;
    const content = isBase64
      ? Buffer.from(body, 'base64').toString('latin1')
      : encodings.includes('no-eol')
        ? plain.replace(/\n$/, '')
        : plain;
    return { name, content, line: start + 1, text: (lines[start] as Bytes) + raw, isEscaped };
  });
  checkNames(sections, path);
  return { description: lines.slice(0, starts[0]).join(''), sections, hasBom, hasCrlf };
}

function checkNames(sections: Section[], path: Bytes): void {
  const [files, directories] = [new Set<Bytes>(), new Set<Bytes>()];
  for (const { name, line, content } of sections) {
    const refuse = (cause: string): never => {
      throw new Refusal(`${visible(path)}:${line}: ${cite(name)} ${cause}`);
    };
    const parts = name.replace(/\/$/, '').split('/');
    if (parts.some((part) => /^\.{0,2}$|\0/.test(part))) refuse('is not a plain path inside the case');
    if (name.endsWith('/') && content.trim()) refuse('is a directory, and cannot hold text');
    if (files.has(name)) refuse('stands twice');
    const parents = name
      .split('/')
      .slice(0, -1)
      .map((_, index) => parts.slice(0, index + 1).join('/'));
    if (directories.has(name) || parents.some((parent) => files.has(parent)))
      refuse('makes one name both a file and a directory');
    files.add(name);
    for (const parent of parents) directories.add(parent);
  }
}

/** The file with these sections replaced or added, and every other byte as it was. */
export function updateArchive(archive: Archive, changes: ReadonlyMap<Bytes, Bytes>, path: Bytes): Bytes {
  const newline = archive.hasCrlf ? '\r\n' : '\n';
  const render = (name: Bytes): Bytes => formatSection(name, changes.get(name) as Bytes).replaceAll('\n', newline);
  const added = [...changes.keys()].filter((name) => !archive.sections.some((section) => section.name === name));
  const kept =
    archive.description + archive.sections.map(({ name, text }) => (changes.has(name) ? render(name) : text)).join('');
  const text =
    (archive.hasBom ? BOM : '') +
    (added.length > 0 ? kept.replace(/(?<=[^\n])$/, newline) : kept) +
    added.map(render).join('');

  const { sections } = parseArchive(text, path);
  for (const [name, content] of changes) {
    if (sections.find((section) => section.name === name)?.content !== content)
      throw new Refusal(
        `cannot update ${visible(path)}: a case file cannot hold ${cite(name)}; make the case a directory`,
      );
  }
  return text;
}

export function formatSection(name: Bytes, content: Bytes): Bytes {
  if (content.includes('\0'))
    return `-- ${name} (base64) --\n${toBuffer(content)
      .toString('base64')
      .replace(/.{1,76}/g, '$&\n')}`;
  const lines = splitLines(content);
  const isEscaped = lines.some(isMisread);
  const text = isEscaped
    ? lines.map((line) => (line.startsWith('\\') || isMisread(line) ? `\\${line}` : line)).join('')
    : content;
  const head = `-- ${name}${isEscaped ? ' (escaped)' : ''}`;
  return text === '' || text.endsWith('\n') ? `${head} --\n${text}` : `${head} (no-eol) --\n${text}\n`;
}
