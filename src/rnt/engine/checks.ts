import { Refusal, explain, tolerate } from '../../system/errors';
import { fileFault, isFile, list, readWhole, stat } from '../../system/files';
import { writeAll } from '../../system/stdio';
import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';
import { comparePair } from '../expect/compare';
import { type Pair, type Side, findPairs, isActual, isExpectation } from '../expect/pair';
import type { Paths } from '../expect/paths';
import { type Scrub, applyScrubs } from '../expect/scrub';
import type { Form } from '../place/form/form';
import { createFile } from '../report/diff-files';
import { likelyOutput } from '../suite/names';
import type { Copies } from './copies';
import type { Check, Run } from './run';

/** An expectation of an output that rnt itself writes. A case may well make both sides of a pair of its own. */
export const isOfStandard = (name: Bytes): boolean =>
  /^(?:out|err|exit|post|calls)\.\w+$/.test(name) && isExpectation(name);

export interface Checking {
  /** One of these that has gone is an error, where a file that never was is empty. */
  known: Bytes[];
  reread: (name: Bytes, side: Side) => Side;
  /** Comes before the scrubs. */
  restore?: (text: Bytes) => Bytes;
  /** From before the teardown. */
  copies?: Copies;
  /** What the list of effects on files implies. */
  impliedFiles?: Bytes;
  alsoShown: ReadonlyMap<Bytes, Bytes>;
  /** Set if rnt has listed the calls, with all their input if a digest stands for some. */
  listing?: { details: Pair['details']; implied?: Bytes };
  showsPlaceholders: boolean;
  paths: () => Paths;
  scrubs: readonly Scrub[];
  /** Then only what the case must lack is looked for. */
  isCutShort: boolean;
}

const tellRewritten = (name: Bytes): Bytes =>
  `the case itself wrote ${name}, so the comparison with it may prove nothing`;

/** Compares each output with what is expected of it. */
export async function checkOutputs(
  form: Form,
  checking: Checking,
): Promise<Pick<Run, 'checks' | 'errors' | 'warnings'>> {
  const { reread, restore, copies, impliedFiles, alsoShown, listing, showsPlaceholders, paths, scrubs, isCutShort } =
    checking;
  const [known, copied] = [new Set(checking.known), new Set(copies?.names)];
  const isMade = (name: Bytes): boolean => isOfStandard(name) && !known.has(name);
  const isByTeardown = (name: Bytes): boolean => isMade(name) && copies !== undefined && !copied.has(name);
  const entries = [...new Set([...list(form.dir), ...known, ...copied])].filter((name) => !isByTeardown(name));
  const scrub = (whole: Bytes): Bytes => {
    const text = restore?.(whole) ?? whole;
    return scrubs.length > 0 ? applyScrubs(text, scrubs, paths()) : text;
  };
  for (const name of scrubs.length > 0 || restore ? entries : [])
    if (isActual(name) && name !== 'exit.actual') scrubFile(`${form.dir}/${name}`, scrub);

  const sideOf = (name: Bytes): Side => {
    const side = form.side(name);
    if (isActual(name)) return side;
    return reread(name, copied.has(name) ? { ...side, file: `${copies?.store}/${name}` } : side);
  };
  const [checks, errors, warnings]: [Check[], Bytes[], Bytes[]] = [[], [], entries.filter(isMade).map(tellRewritten)];
  for (const found of findPairs(entries, sideOf)) {
    if (isCutShort && (found.kind !== 'lacks' || !found.actual.file)) continue;
    const { details, implied } = found.isCalls
      ? (listing ?? {})
      : {
          implied:
            found.name === 'files' ? impliedFiles : found.kind === 'lacks' ? alsoShown.get(found.name) : undefined,
        };
    const pair = { ...found, paths, showsPlaceholders, details, implied: implied && scrub(implied) };
    try {
      refuseMisnamed(pair);
      const difference = await comparePair(pair, (text) => warnings.push(text));
      checks.push({ pair, difference });
    } catch (error) {
      errors.push(unusableSide(pair) ?? explain(error));
    }
  }
  return { checks, errors, warnings };
}

/** Only now is it known that no script writes an output of that name. */
function refuseMisnamed({ name, kind, expected, actual }: Pair): void {
  const meant = actual.file ? undefined : likelyOutput(name);
  if (meant)
    throw new Refusal(
      `${visible(expected.label)} checks nothing: the case wrote no ${visible(name)}.actual; did you mean ${meant}.${kind}?`,
    );
}

function scrubFile(file: Bytes, scrub: (text: Bytes) => Bytes): void {
  const text = isFile(file) ? readWhole(file) : '';
  const scrubbed = text.includes('\0') ? text : scrub(text);
  if (scrubbed !== text) createFile(file, (fd) => writeAll(fd, scrubbed));
}

/** Gives a function that tells of those of these expected files that have been written since. */
export function watchExpectations(dir: Bytes, names: readonly Bytes[]): () => Bytes[] {
  const stamp = (name: Bytes): string | undefined => {
    const found = tolerate(['EACCES'], () => stat(`${dir}/${name}`));
    return found?.isFile() ? `${found.ino} ${found.size} ${found.mtimeMs}` : undefined;
  };
  const before = names.map((name) => [name, stamp(name)] as const);
  return () => before.flatMap(([name, old]) => (stamp(name) === old ? [] : tellRewritten(name)));
}

/** Tells of the files that cannot be kept for the comparison, which the next script may remove. */
export const unusableIn = (dir: Bytes, form: Pick<Form, 'side'>, isWanted: (name: Bytes) => boolean): Bytes[] =>
  list(dir)
    .filter(isWanted)
    .flatMap((name) => {
      const fault = fileFault(`${dir}/${name}`);
      return fault ? `${visible(form.side(name).label)} ${fault}` : [];
    });

function unusableSide({ expected, actual }: Pair): Bytes | undefined {
  for (const { file, label } of [expected, actual]) {
    const fault = file && fileFault(file);
    if (fault) return `${visible(label)} ${fault}`;
  }
  return undefined;
}
