import { Refusal, explain } from '../../system/errors';
import { fileFault, isDirectory, isFile, list, mayAccess, readWhole } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';
import { doubtsAboutLacks } from '../expect/near-patterns';
import { isExpectation } from '../expect/pair';
import { slipsInValues } from '../lint/columns';
import { type Finding, textsAt, wordsOf } from '../lint/findings';
import { slipsInMarkers } from '../lint/markers';
import { slipsInCase, slipsInSuite } from '../lint/names';
import { parseArchive } from './archive';
import type { CaseDescription, CaseFiles, Script, Source, SuiteDescription, SuiteFiles } from './case';
import type { Configuration } from './configuration';
import { type Contents, archiveContents, directoryContents } from './contents';
import type { Case, Place } from './find';
import { HOOKS, isMeaningful } from './names';
import { withoutOutputs } from './old-outputs';

/** With no cases yet. It throws, as `readCase` does, if a guard or an option may be lost. */
export function readSuite(configuration: Configuration, place: Place): SuiteDescription {
  const files = readSuiteFiles(place);
  refuse(files.findings);
  return { ...place, ...files, settings: configuration.ofSuite(place), cases: [] };
}

export function readSuiteFiles(place: Place): SuiteFiles {
  const contents = directoryContents(place, list(place.dir));
  const { scripts, errors } = readScripts(contents, [...HOOKS, 'rnt.profile']);
  return {
    scripts,
    root: rootOf(contents),
    findings: [...errors, ...slipsInSuite(contents, wordsOf(textsOf(scripts)))],
  };
}

export function readCase(
  configuration: Configuration,
  suite: SuiteFiles,
  testCase: Omit<Case, 'variant'>,
): CaseDescription {
  let opened: { contents: Contents; source?: CaseDescription['source'] };
  try {
    opened = testCase.isFile ? openFile(testCase) : { contents: openDirectory(testCase) };
  } catch (error) {
    const files = { names: [], scripts: {}, expectations: [], findings: [errorOf(error)] };
    return { ...testCase, ...files, settings: configuration.ofSuite(testCase.suite) };
  }
  const { contents, source } = opened;
  const files = describe(contents, suite, (used) =>
    source ? slipsInMarkers(source.archive, testCase.path, used) : [],
  );
  refuse(files.findings);
  const sourceOf = (name: Bytes): Source | undefined =>
    contents.names.includes(name)
      ? { text: contents.read(name, Infinity), place: (line) => contents.place(name, line) }
      : undefined;
  const options = sourceOf('rnt.options');
  const base = source ? testCase.suite.dir : testCase.dir;
  const settings = configuration.ofCase(testCase.suite, options && { ...options, base });
  return { ...testCase, ...files, source, settings, dialogue: sourceOf('rnt.dialogue'), table: sourceOf('rnt.table') };
}

/** For a directory whose files a hook or an earlier case has changed since. Its options stay as they were read. */
export const readCaseFiles = (place: Place, names: readonly Bytes[], suite: SuiteFiles): CaseFiles =>
  describe(directoryContents(place, names), suite, () => []);

/** Undefined if there is none. As in the original, a directory named post is a fixture. */
export function readScript(contents: Contents, name: Bytes): Script | undefined {
  if (!contents.names.includes(name) || (name === 'post' && contents.isDirectory(name))) return undefined;
  return { name, label: contents.label(name), text: contents.read(name) };
}

function openFile({ dir: file, path }: Place): { contents: Contents; source: CaseDescription['source'] } {
  if (!isFile(file) || !mayAccess(file, 'read'))
    throw new Refusal(`${visible(path)} ${fileFault(file) ?? 'is not a file'}`);
  const text = readWhole(file);
  const archive = parseArchive(text, path);
  return { contents: archiveContents(path, archive), source: { text, archive } };
}

function openDirectory(place: Place): Contents {
  const names = list(place.dir);
  if (names.length === 0 && !isDirectory(place.dir))
    throw new Refusal(`${visible(place.path)} ${fileFault(place.dir)}`);
  return directoryContents(place, withoutOutputs(place.dir, names));
}

function describe(contents: Contents, suite: SuiteFiles, moreSlips: (used: Set<Bytes>) => Finding[]): CaseFiles {
  const { names } = contents;
  const { scripts, errors } = readScripts(contents, ['cmd', 'post', 'rnt.profile']);
  const used = wordsOf([...textsOf(scripts), ...textsOf(suite.scripts)]);
  const expectations = names.filter(isExpectation);
  const fixtures = names.filter((name) => !isMeaningful(name));
  const patterns = expectations
    .filter((name) => name.endsWith('.lacks'))
    .flatMap((name) =>
      doubtsAboutLacks(contents.peek(name), name.slice(0, -'.lacks'.length)).map(({ line, text }): Finding => ({
        level: 'warning',
        text: `${visible(contents.place(name, line))}: ${text}`,
      })),
    );
  const findings = [
    ...errors,
    ...moreSlips(used),
    ...slipsInCase(contents, fixtures, used),
    ...patterns,
    ...slipsInValues(contents),
  ];
  return { names, scripts, expectations, root: rootOf(contents), findings };
}

function readScripts<Name extends string>(
  contents: Contents,
  names: readonly Name[],
): { scripts: Partial<Record<Name, Script>>; errors: Finding[] } {
  const [scripts, errors]: [Partial<Record<Name, Script>>, Finding[]] = [{}, []];
  for (const name of names) {
    try {
      const script = readScript(contents, name);
      if (script) scripts[name] = script;
    } catch (error) {
      errors.push(errorOf(error));
    }
  }
  return { scripts, errors };
}

export const textsOf = (scripts: Partial<Record<string, Script>>): Bytes[] =>
  Object.values(scripts).map((script) => script?.text ?? '');

const rootOf = (contents: Contents): Bytes | undefined =>
  contents.names.includes('rnt.root') ? contents.label('rnt.root').replace(/:\d+: rnt\.root$/, '/rnt.root') : undefined;

const errorOf = (error: unknown): Finding => ({ level: 'error', text: explain(error) });

function refuse(findings: readonly Finding[]): void {
  const [cause] = textsAt(findings, 'refusal');
  if (cause) throw new Refusal(cause);
}

/** All that runs for a case, as one text. */
export const codeOfCase = (suite: SuiteFiles, testCase: CaseDescription): Bytes =>
  [...textsOf(suite.scripts), ...textsOf(testCase.scripts)].join('\n');
