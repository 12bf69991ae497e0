import { basename, dirname } from 'node:path';
import { Parsed, parse } from '../../options/parse';
import { Refusal, explain, tolerate } from '../../system/errors';
import { exists, lstat, readStart } from '../../system/files';
import { absolute } from '../../system/invocation';
import type { Bytes } from '../../text/bytes';
import { cite, visible } from '../../text/quote';
import type { Source } from './case';
import { directoryContents, linesOf } from './contents';
import { type Place, isCaseName } from './find';
import { type OptionTable, rowOf } from './option-table';
import { type Request, type Settings, isDecided, readSettings } from './settings';

interface SuiteOptions {
  options: Options;
  settings: Settings;
  guardsAbove: Map<string, Bytes>;
}

/** The settings of a run, of its suites and of its cases. A case's `rnt.options` wins over its suite's, and the command line over both. */
export class Configuration {
  readonly #suites = new Map<Bytes, SuiteOptions>();

  constructor(
    private readonly request: Request,
    private readonly given: Options = request.given.options,
  ) {}

  ofSuite(suite: Place): Settings {
    return this.#suite(suite).settings;
  }

  /** Refuses a case that would lose a guard of a directory above its suite. */
  ofCase(place: Place, own?: OptionsFile): Settings {
    const suite = this.#suite(place);
    const settings = own ? this.#combine([...suite.options, ...readOptions(own, this.request, true)]) : suite.settings;
    for (const [name, above] of suite.guardsAbove) {
      if (!isDecided(settings, `--${name}`))
        throw new Refusal(
          `${visible(above)} has --${name}, which does not reach the suite ${visible(place.path)} below it; put --${name} or --no-${name} in that one's rnt.options`,
        );
    }
    return settings;
  }

  /** Tells of the options that a suite has for a run of its own, and that a run from `top` does not honour. */
  ignoredIn(suite: Place, top: Place): Bytes[] {
    const honoured = [...this.#suite(top).options, ...this.given];
    const isIgnored = ([flag, value]: Options[number]): boolean =>
      rowOf(this.request.table, flag)?.isConsequential === true &&
      !honoured.some((other) => other[0] === flag && (flag === '--junit' || other[1] === value));
    const flags = new Set(
      this.#suite(suite)
        .options.filter(isIgnored)
        .map(([flag]) => flag),
    );
    return flags.size === 0
      ? []
      : [
          `${visible(suite.path)}/rnt.options has ${[...flags].join(' and ')}, which only a run of that suite honours; give it an rnt of its own`,
        ];
  }

  #suite(suite: Place): SuiteOptions {
    let found = this.#suites.get(suite.dir);
    if (!found) {
      const options = this.#readFile(suite);
      found = { options, settings: this.#combine(options), guardsAbove: guardsAbove(suite) };
      this.#suites.set(suite.dir, found);
    }
    return found;
  }

  #combine(options: Options): Settings {
    return readSettings(this.request, new Parsed([...options, ...this.given], []));
  }

  #readFile(suite: Place): Options {
    const { read, place } = directoryContents(suite, []);
    if (!lstat(`${suite.dir}/rnt.options`)) return [];
    const file = {
      text: read('rnt.options', Infinity),
      place: (line: number) => place('rnt.options', line),
      base: suite.dir,
    };
    return readOptions(file, this.request, false);
  }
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

export type Options = Parsed['options'];

/** An `rnt.options`. A relative path in it starts at `base`. */
type OptionsFile = Source & { base: Bytes };

function readOptions(file: OptionsFile, request: Request, isCase: boolean): Options {
  return linesOf(file, '').flatMap(({ line, number }) => {
    try {
      const options = readLine(line, file.base, request.table, isCase);
      if (options.length > 0) readSettings(request, new Parsed(options, []));
      return options;
    } catch (error) {
      throw new Refusal(`${visible(file.place(number))}: ${explain(error)}`);
    }
  });
}

/** An option, and perhaps a value: the rest of the line, with or without quotes around it. No shell reads it. */
function readLine(line: Bytes, base: Bytes, table: OptionTable, isCase: boolean): Options {
  if (line.startsWith('#')) return [];
  const [, name = '', joint, rest = ''] = /^([^ \t=]*)(=|[ \t]+|$)(.*)$/s.exec(line) ?? [];
  // A regular expression or a reason may hold " #".
  const bare = ['--scrub', '--xfail'].includes(name) ? rest : rest.replace(/(?:^|[ \t]+)#.*/, '');
  const value = /^(['"])(.*)\1(?:[ \t]+#.*)?$/s.exec(rest)?.[2] ?? bare;
  const isJoined = joint === '=' || (value !== '' && rowOf(table, name)?.optional);
  const { options, operands } = parse(table, isJoined ? [`${name}=${value}`] : value ? [name, value] : [name]);
  const hidesGuard = name !== '--scrub' && /\s--(?:isolate|sandbox)\b/.test(value);
  if (options.length !== 1 || operands.length > 0 || hidesGuard)
    throw new Refusal(`a line wants one option, got ${cite(line)}`);

  return options.map(([flag, given]) => {
    const { places = ['suite'], isPath } = rowOf(table, flag) ?? {};
    if (!places.includes(isCase ? 'case' : 'suite')) throw new Refusal(`${name} is for ${tellPlace(places)}`);
    return [flag, given && isPath?.test(given) ? absolute(given, base) : given] as const;
  });
}

function tellPlace(places: readonly string[]): string {
  if (places.includes('case')) return "one case; put it in that one's rnt.options";
  return places.includes('suite') ? "a whole run; put it in the suite's rnt.options" : 'the command line only';
}
