import { basename, dirname } from 'node:path';
import { Parsed } from '../../options/parse';
import { Refusal, tolerate } from '../../system/errors';
import { exists, fileFault, lstat, readStart, readWhole } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';
import { type Place, inside, isCaseName } from './find';
import { rowOf } from './option-table';
import { type Options, type OptionsFile, readOptions } from './options-file';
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
    const { dir: file, path } = inside(suite, 'rnt.options');
    if (!lstat(file)) return [];
    const fault = fileFault(file);
    if (fault) throw new Refusal(`${visible(path)} ${fault}`);
    return readOptions(
      { text: readWhole(file), place: (line) => `${path}:${line}`, base: suite.dir },
      this.request,
      false,
    );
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
