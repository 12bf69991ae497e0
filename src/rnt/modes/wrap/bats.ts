import { spawnSync } from 'node:child_process';
import { basename, dirname, normalize, relative } from 'node:path';
import { nameOf, writtenName } from '../../../bats/names';
import { template } from '../../../shim/templates';
import { shellArguments } from '../../../system/child';
import { list, read, realPath, removeTree } from '../../../system/files';
import { absolute } from '../../../system/invocation';
import { makeTemporary } from '../../../system/temporary';
import type { Bytes } from '../../../text/bytes';
import { quote } from '../../../text/quote';
import type { TestNamer } from '../coverage/meter';

export interface ListedTest {
  /** Relative to the current directory. */
  file: Bytes;
  /** `FILE: NAME` */
  title: Bytes;
  /** For bats's `--filter`. Tests of one name have the same. */
  pattern: Bytes;
}

export type Chooser = (patterns: ReadonlySet<Bytes>) => Record<string, Bytes>;

const LISTING_MS = 120_000;

/** Linux allows one argument or variable 128 KiB. */
const MAX_FILTER_BYTES = 100_000;

export const isBats = ([name = '']: readonly Bytes[]): boolean => basename(name) === 'bats';

/** A wrapped `bats`, whose tests are known one by one. */
export class BatsCommand implements TestNamer {
  readonly suffix = '.${RNT_BATS_PID-}.${BATS_ROOT_PID-}.${BATS_SUITE_TEST_NUMBER-}';

  private constructor(
    private readonly command: readonly Bytes[],
    private readonly cwd: Bytes,
    /** In the order in which bats numbers them. */
    readonly tests: readonly ListedTest[],
  ) {}

  /** Undefined for another command, and if bats does not list its tests. */
  static open(command: readonly Bytes[], cwd: Bytes): BatsCommand | undefined {
    // No option can follow the one. The other chooses other tests in each run.
    if (!isBats(command) || command.includes('--') || command.includes('--filter-status')) return undefined;
    const tests = listTests(command, cwd);
    const isSound = tests?.length && new Set(tests.map(({ title }) => title)).size === tests.length;
    return isSound ? new BatsCommand(command, cwd, tests) : undefined;
  }

  /** What to run in the command's place. */
  get words(): Bytes[] {
    return started(this.command);
  }

  titleOf(suffix: string): Bytes | undefined {
    const [, ours, root, number] = suffix.split('.');
    return ours && ours === root ? this.tests[Number(number) - 1]?.title : undefined;
  }

  /** Gives a function for the variables with which `words` runs only the tests of some patterns, if bats obeys those. */
  findChooser(): Chooser | undefined {
    const all = new Set(this.tests.map(({ pattern }) => pattern));
    if (filterFor(all).length > MAX_FILTER_BYTES) return undefined;
    const titles = (tests?: readonly ListedTest[]): Bytes | undefined => tests?.map(({ title }) => title).join('\n');
    const options = this.#options();
    // bats reads each file that it is given twice, even if it runs none of its tests.
    const byFiles = (patterns: ReadonlySet<Bytes>): Bytes => {
      const files = this.tests.flatMap(({ file, pattern }) => (patterns.has(pattern) ? `./${file}` : []));
      return `"$1" ${[...(options ?? []), ...new Set(files), '--filter', filterFor(patterns)].map(quote).join(' ')}`;
    };
    const byFilter = (patterns: ReadonlySet<Bytes>): Bytes => `"$@" --filter ${quote(filterFor(patterns))}`;
    return (options ? [byFiles, byFilter] : [byFilter])
      .map((wordsFor): Chooser => (patterns) => ({ RNT_BATS_WORDS: wordsFor(patterns) }))
      .find((choose) => {
        const counted = listTests(this.command, this.cwd, choose(all));
        return titles(counted) === titles(this.tests);
      });
  }

  /** The arguments less those that name the tests. Undefined where other files could change which setup_suite.bash is found. */
  #options(): Bytes[] | undefined {
    const files = new Set(this.tests.map(({ file }) => file));
    const [dir, another] = new Set([...files].map((file) => dirname(file)));
    const options = this.command.slice(1).filter((word) => {
      const path = relative(this.cwd, absolute(word, this.cwd)) || '.';
      return path !== dir && !files.has(path);
    });
    // A copy of the project has other absolute paths.
    const isSimple = another === undefined && !dir?.startsWith('..') && !options.some((word) => word.startsWith('/'));
    return isSimple ? options : undefined;
  }
}

const started = (command: readonly Bytes[]): Bytes[] => [
  '/bin/sh',
  '-c',
  template('rnt/modes/wrap/bats'),
  'rnt',
  ...command,
];

export const filterFor = (patterns: Iterable<Bytes>): Bytes => `^(${[...new Set(patterns)].sort().join('|')})$`;

/** bats writes the list to its temporary directory, even if it only counts. */
function listTests(command: readonly Bytes[], cwd: Bytes, chosen?: ReturnType<Chooser>): ListedTest[] | undefined {
  const dir = makeTemporary('.rnt-bats');
  try {
    const counting = ['--count', '--no-tempdir-cleanup', '--output', dir].map(quote).join(' ');
    const variables = { TMPDIR: dir, RNT_BATS_WORDS: `${chosen?.RNT_BATS_WORDS ?? '"$@"'} ${counting}` };
    const { status } = spawnSync('/bin/sh', shellArguments('rnt', variables, started(command)), {
      stdio: 'ignore',
      timeout: LISTING_MS,
    });
    const [text] = list(dir).flatMap(
      (name) => (name.startsWith('bats-run-') && read(`${dir}/${name}/test_list_file.txt`)) || [],
    );
    if (status !== 0 || !text) return undefined;
    const here = realPath(cwd) ?? cwd;
    // Later releases of bats end each line with a blank.
    return [...text.matchAll(/^(.*)\t(.*?) *$/gm)].map(([, file = '', id = '']) => {
      const path = normalize(file);
      const shown = relative(path.startsWith(`${cwd}/`) ? cwd : here, path);
      return {
        file: shown,
        title: `${shown}: ${nameOf({ file, id })}`,
        pattern: patternFor(writtenName({ file, id })),
      };
    });
  } finally {
    removeTree(dir);
  }
}

/** Some releases of bats filter by the name as it is written, and some by what bash makes of that. */
function patternFor(written: Bytes): Bytes {
  return written.replace(/\\(["$`\\])|[$`].*|[\\^.[|()*+?{]/g, (found, escaped?: string) => {
    if (escaped) return `\\\\?[${escaped}]`;
    return /^[$`]/.test(found) ? '.*' : `\\${found}`;
  });
}
