import { type Bytes, splitLines } from '../../text/bytes';
import { cite, visible } from '../../text/quote';
import { ANY_KIND, forbids, isExpectation, kindOf } from '../expect/kinds';
import { type Archive, type Section, nearMarker } from '../suite/archive';
import { type Finding, OUTPUTS, isMeaningful } from '../suite/case';

// In a case file: lines that were meant to start a section and do not, and lines that do and were not meant to.

/** Prose and a `.lacks` take any line in silence, so less is enough there. */
const LOOSELY = new RegExp(`^[ \\t]*-+[ \\t]*([\\w.-]+\\.${ANY_KIND})[ \\t]*-*\\s*$`);

/** One of rnt's names between other signs, or with dashes only after it. */
const DECORATED = new RegExp(
  `^(?:=+ *(?=.*=\\s*$)|(?=.* --\\s*$))((?:${OUTPUTS.join('|')})\\.${ANY_KIND}|rnt\\.(?:options|profile|table|dialogue)) *[-=]+\\s*$`,
);

/** Names with no dot that programs read by themselves. */
const WELL_KNOWN =
  /file$|rc$|^(?:VERSION|LICEN[CS]E|CHANGELOG|CHANGES|NEWS|MANIFEST|AUTHORS|config|configure|control)$/;

const isScript = ({ name }: Section): boolean => /^(?:cmd|post|rnt\.profile)$/.test(name);

/** `used` are the words of the scripts that run with the case. */
export function slipsInMarkers({ description, sections }: Archive, path: Bytes, used: ReadonlySet<Bytes>): Finding[] {
  const names = new Set(sections.map(({ name }) => name));
  const isMissed = (name: Bytes): boolean => name === 'post' || (used.has(name) && !names.has(name));
  const isNamed = (name: Bytes): boolean =>
    used.has(name) ||
    description.includes(name) ||
    sections.some((each) => isScript(each) && each.content.includes(name));
  const at = (line: number, { level, text }: Finding): Finding => ({
    level,
    text: `${visible(path)}:${line}: ${text}`,
  });
  return [
    ...lostMarkers(splitLines(description), undefined, isMissed).map(([index, found]) => at(index + 1, found)),
    ...sections.flatMap((section, index) => {
      const stray = strayMarker(section, sections[index - 1], isNamed);
      const lost = lostMarkers(splitLines(section.text).slice(1), section, isMissed);
      return [
        ...(stray ? [at(section.line, stray)] : []),
        ...lost.map(([line, found]) => at(section.line + line + 1, found)),
      ];
    }),
  ];
}

function lostMarkers(
  lines: Bytes[],
  section: Section | undefined,
  isMissed: (name: Bytes) => boolean,
): [number, Finding][] {
  const name = section?.name ?? '';
  const quoted = section && isScript(section) ? findHereDocuments(lines).inside : undefined;
  // There a line that is no output fails the case anyway.
  const isCompared = isExpectation(name) && !forbids(kindOf(name));
  return lines.flatMap((line, index): [number, Finding][] => {
    if (quoted?.has(index) || (section?.isEscaped && line.startsWith('\\'))) return [];
    if (!section && /^[ \t]*--(?:isolate(?:=\w+)?|sandbox)\s*$/.test(line))
      return [
        [
          index,
          { level: 'refusal', text: `${line.trim()} stands in the description; put "-- rnt.options --" before it` },
        ],
      ];

    // A README may list files after one dash.
    const isLoose = !section || forbids(kindOf(name)) || (name === 'README' && line.includes('--'));
    const meant =
      nearMarker(line) ??
      (isLoose ? LOOSELY.exec(line)?.[1] : undefined) ??
      (isCompared && !line.includes('rnt.') ? undefined : DECORATED.exec(line)?.[1]);
    const guessed = meant ?? (isCompared ? undefined : nearFixture(line, isMissed));
    if (!guessed) return [];
    const level = !meant ? 'warning' : /^rnt\./i.test(meant) ? 'refusal' : isCompared ? 'doubt' : 'error';
    const text = `a section starts with "-- NAME --", got ${cite(line.trimEnd())}; did you mean "-- ${visible(guessed)} --"?`;
    return [[index, { level, text }]];
  });
}

/** The file that a line nearly starts, if a script wants one of that name. */
function nearFixture(line: Bytes, isMissed: (name: Bytes) => boolean): Bytes | undefined {
  if (/^-- post\s*$/.test(line)) return 'post';
  const name = line.length < 300 ? /^-{1,3}(\w[\w./-]*?)-{1,3}$/.exec(line.replace(/\s/g, ''))?.[1] : undefined;
  return name && !/^---.*---\s*$/.test(line) && isMissed(name.split('/').at(-1) as Bytes) ? name : undefined;
}

function strayMarker(
  { name }: Section,
  before: Section | undefined,
  isNamed: (name: Bytes) => boolean,
): Finding | undefined {
  if (!before) return undefined;
  if (before.name === 'rnt.table' && name.includes('|'))
    return { level: 'refusal', text: 'this row reads as the start of a section; put its first value in double quotes' };
  const warn = (what: Bytes): Finding => ({
    level: 'warning',
    text: `${cite(name)} starts a section ${what}; to keep the line as text, write "-- ${visible(before.name)} (escaped) --" and put a backslash before the line`,
  });
  const word =
    isScript(before) && !isMeaningful(name) ? findHereDocuments(splitLines(before.content)).unfinished : undefined;
  if (word) return warn(`inside the here-document ${visible(word)}`);
  const isWord = isExpectation(before.name) && !/[./]/.test(name) && !WELL_KNOWN.test(name);
  const isProse = isWord || /^[^/]*[ :=][^/.]*$/.test(name);
  return isProse && !isMeaningful(name) && !isNamed(name)
    ? warn('that neither a script nor the description names')
    : undefined;
}

const OPENING = /(?<![<(\d])<<(-?)[ \t]*(?:'([^'\n]+)'|"([^"\n]+)"|\\?([A-Za-z_][\w.-]*))/;

/** A rough reading of a script: the indexes of the lines in its finished here-documents, and the word that would end an unfinished one. */
export function findHereDocuments(lines: readonly Bytes[]): { inside: Set<number>; unfinished?: Bytes } {
  const inside = new Set<number>();
  let unfinished: Bytes | undefined;
  for (let at = 0; at < lines.length; at++) {
    const line = lines[at] as Bytes;
    const [, dash, ...words] = (/^[ \t]*#|\(\(/.test(line) ? null : OPENING.exec(line)) ?? [];
    const word = words.find(Boolean);
    if (!word) continue;
    const isEnd = (text: Bytes): boolean => (dash ? text.replace(/^\t+/, '') : text).replace(/\r?\n$/, '') === word;
    const end = lines.findIndex((text, index) => index > at && isEnd(text));
    if (end < 0) unfinished ??= word;
    while (at < end) inside.add(++at);
  }
  return { inside, unfinished };
}
