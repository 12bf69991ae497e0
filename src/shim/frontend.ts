import { nodePath, packageRoot } from '../system/installation';
import type { Bytes } from '../text/bytes';
import { assign, template } from './templates';

/** The bats test that defined a fake. */
export interface DefiningTest {
  /** Its label in the log. */
  test: Bytes;
  /** A directory that is there while its run lasts. */
  run: Bytes;
  /** A directory that is there once the next test has begun, or empty. */
  next: Bytes;
}

/** What a frontend carries, so that a caller under `env -i` gets the same answer. */
export interface Surroundings extends Partial<DefiningTest> {
  /** PATH for bodies and delegates, less the bindir. */
  path: Bytes;
  /** The broker's directory. */
  broker: Bytes;
  /** The interpreter of the frontend. */
  shell: Bytes;
  /** The rnt case's directory, or empty. */
  case: Bytes;
  /** The stem of the rnt case's temporary files, or empty. */
  scope: Bytes;
}

const MARK = '# fake-rnt frontend 1';

/** sh parses as it goes, so the parts stand in the order in which calls need them. */
const PARTS = ['ask', 'load', 'log', 'bats', 'answer', 'lookup', 'finish'];
const RARE_PARTS = ['system', 'aside', 'patterns', 'enter', 'mismatch'];

const join = (parts: string[]): Bytes => parts.map((part) => template(`shim/${part}`)).join('');

/** What a frontend sources when it needs more than it holds. */
export const renderRare = (): Bytes => join(RARE_PARTS);

/** `file` is where it goes in the bindir. Its name is the command's, unless that is a path. */
export function renderFrontend(file: Bytes, cmd: Bytes, carried: Surroundings): Bytes {
  const cut = file.lastIndexOf('/');
  const [dir, front] = [file.slice(0, cut), file.slice(cut + 1)];
  const owner = String(process.getuid?.() ?? 0);
  const launcher = `${packageRoot}/bin/fake`;
  return (
    `#!${carried.shell}\n${MARK}\n${template('shim/prologue')}` +
    assign({
      dir,
      cmd,
      front,
      test: '',
      ...carried,
      owner,
      launcher,
      node: nodePath,
      lf: '\n',
      rs: '\x1e',
      us: '\x1f',
    }) +
    join(PARTS)
  );
}

export const isOurFrontend = (text: Bytes): boolean => text.split('\n', 2)[1] === MARK;

export const isNewerFrontend = (text: Bytes): boolean => /^.*\n# fake-rnt frontend (?!1\n)\d+\n/.test(text);

/** A stub for bats, which `src/bats/stub.bash` has made. It is no frontend, and has no rules. */
export const STUB_MARK = '# fake-rnt stub 1';

export const isStub = (text: Bytes): boolean => /^.*\n# fake-rnt stub \d+\n/.test(text);

/** Ours, or one that the original `fake` made. */
export const isFrontend = (text: Bytes): boolean =>
  isOurFrontend(text) || (text.startsWith('#!') && text.includes('argv mismatch'));
