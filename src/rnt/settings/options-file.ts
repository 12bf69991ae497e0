import { basename, dirname } from 'node:path';
import { Parsed, parse } from '../../options/parse';
import { Refusal, explain, tolerate } from '../../system/errors';
import { exists, fileFault, lstat, readStart, readWhole } from '../../system/files';
import { absolute } from '../../system/invocation';
import type { Bytes } from '../../text/bytes';
import { encodingFault, withoutBom } from '../../text/encoding';
import { cite, visible } from '../../text/quote';
import { type Case, type Place, inside, isCaseName } from '../find/suite';
import { readCaseFile } from '../form/file';
import { RNT } from './table';
import { type Request, type Settings, readSettings } from './read';

type Options = Parsed['options'];

/** The options that bear on one case, and not on the run as a whole. */
export const OF_CASES = /^--(?:shell|timeout|scrub|retries|allow|(?:no-)?(?:strict|sandbox|faults|isolate))$/;
const OF_COMMAND_LINE = /^(?:-h|--(?:version|update|watch|list|new|redact|wrap))$/;

/** The settings of a run, of its suites and of its cases. A case's `rnt.options` wins over its suite's, and the command line over both. */
export class Configuration {
  readonly #suites = new Map<Bytes, SuiteOptions>();
  readonly #cases = new Map<Case, Settings>();

  constructor(
    private readonly request: Request,
    private readonly given: Options,
  ) {}

  ofSuite(suite: Place): Settings {
    return this.#suite(suite).settings;
  }

  ofCase(testCase: Case): Settings {
    let settings = this.#cases.get(testCase);
    if (!settings) {
      const suite = this.#suite(testCase.suite);
      const own = testCase.isFile ? this.#readSection(testCase) : this.#readFile(testCase, true);
      settings = own.length > 0 ? this.#combine([...suite.options, ...own]) : suite.settings;
      for (const name of settings.unsaid) {
        const above = suite.guardsAbove.get(name);
        if (above)
          throw new Refusal(
            `${visible(above)} has --${name}, which does not reach the suite ${visible(testCase.suite.path)} below it; put --${name} or --no-${name} in that one's rnt.options`,
          );
      }
      this.#cases.set(testCase, settings);
    }
    return settings;
  }

  #suite(suite: Place): SuiteOptions {
    let found = this.#suites.get(suite.dir);
    if (!found) {
      const options = this.#readFile(suite, false);
      this.#suites.set(
        suite.dir,
        (found = { options, settings: this.#combine(options), guardsAbove: guardsAbove(suite) }),
      );
    }
    return found;
  }

  #combine(options: Options): Settings {
    return readSettings(this.request, new Parsed([...options, ...this.given], []));
  }

  #readFile(place: Place, isCase: boolean): Options {
    const { dir: file, path } = inside(place, 'rnt.options');
    if (!lstat(file)) return [];
    const fault = fileFault(file);
    if (fault) throw new Refusal(`${visible(path)} ${fault}`);
    return this.#readLines(readWhole(file), { path, linesBefore: 0, base: place.dir, isCase });
  }

  #readSection(testCase: Case): Options {
    let sections;
    try {
      ({ sections } = readCaseFile(testCase).archive);
    } catch {
      return []; // The case fails with the cause when its turn comes.
    }
    const section = sections.find(({ name }) => name === 'rnt.options');
    const source = { path: testCase.path, linesBefore: section?.line ?? 0, base: testCase.suite.dir, isCase: true };
    return section ? this.#readLines(section.content, source) : [];
  }

  #readLines(whole: Bytes, { path, linesBefore, base, isCase }: Source): Options {
    const text = withoutBom(whole);
    const fault = encodingFault(text);
    if (fault) throw new Refusal(`${visible(path)} ${fault}; save it as UTF-8`);
    return text.split(/\r\n?|\n/).flatMap((line, index) => {
      try {
        const options = readLine(line.replace(/^[ \t]+|[ \t]+$/g, ''), base, isCase);
        if (options.length > 0) readSettings(this.request, new Parsed(options, []));
        return options;
      } catch (error) {
        throw new Refusal(`${visible(path)}:${linesBefore + index + 1}: ${explain(error)}`);
      }
    });
  }
}

interface SuiteOptions {
  options: Options;
  settings: Settings;
  guardsAbove: Map<string, Bytes>;
}

/** The files above a suite that ask for `--isolate` or `--sandbox`. Cases that were moved into a subdirectory must not lose those. */
function guardsAbove({ dir }: Place): Map<string, Bytes> {
  const found = new Map<string, Bytes>();
  // A case may keep a suite of its own, and a repository is a project of its own.
  const isCase = (at: Bytes): boolean => isCaseName(basename(at)) && exists(`${at}/cmd`);
  for (let at = dir; at !== '/' && !isCase(at) && !exists(`${at}/.git`);) {
    const file = `${(at = dirname(at))}/rnt.options`;
    // One that is closed to us is another user's, as in /tmp.
    const text = isCase(at) ? '' : (tolerate(['EACCES'], () => readStart(file, 65536)) ?? '');
    for (const [, name = ''] of text.matchAll(/^(?:\xef\xbb\xbf)?[ \t]*--(isolate|sandbox)\b/gm)) found.set(name, file);
  }
  return found;
}

interface Source {
  path: Bytes;
  linesBefore: number;
  /** Where a relative path starts. */
  base: Bytes;
  isCase: boolean;
}

/** An option, and perhaps a value: the rest of the line, with or without quotes around it. No shell reads it. */
function readLine(line: Bytes, base: Bytes, isCase: boolean): Options {
  if (line === '' || line.startsWith('#')) return [];
  const [, name = '', joint, rest = ''] = /^([^ \t=]*)(=|[ \t]+|$)(.*)$/s.exec(line) ?? [];
  // A regular expression may hold " #".
  const bare = name === '--scrub' ? rest : rest.replace(/(?:^|[ \t]+)#.*/, '');
  const value = /^(['"])(.*)\1(?:[ \t]+#.*)?$/s.exec(rest)?.[2] ?? bare;
  const isJoined =
    joint === '=' || (value !== '' && RNT.options.some(({ flag, optional }) => optional && flag === name));
  const { options, operands } = parse(RNT, isJoined ? [`${name}=${value}`] : value ? [name, value] : [name]);
  if (options.length !== 1 || operands.length > 0) throw new Refusal(`a line wants one option, got ${cite(line)}`);

  return options.map(([flag, given]) => {
    if (OF_COMMAND_LINE.test(flag)) throw new Refusal(`${name} is for the command line only`);
    if (isCase && !OF_CASES.test(flag))
      throw new Refusal(`${name} is for a whole run; put it in the suite's rnt.options`);
    const isPath =
      given && (/^--(?:junit|coverage|coverage-dir)$/.test(flag) || (flag === '--shell' && /^\S*\//.test(given)));
    return [flag, isPath ? absolute(given, base) : given] as const;
  });
}
