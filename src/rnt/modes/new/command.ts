import { basename, dirname, relative, resolve } from 'node:path';
import { type Redacted, readableWord } from '../../../inspect/replay';
import { Refusal } from '../../../system/errors';
import { isBelow, mayAccess, readStart, realPath } from '../../../system/files';
import { absolute } from '../../../system/invocation';
import { BIN_DIRECTORIES } from '../../../system/isolated';
import type { Bytes } from '../../../text/bytes';
import { cite } from '../../../text/quote';
import { candidatesFor, expandGroups, isOnPath, isProgram, readShebang } from '../../suite/commands';
import type { Place } from '../../suite/find';
import { repositoryOf } from '../../suite/project';
import type { Request } from '../../suite/settings';
import { sourceOf } from './environment';

// The command that is recorded, and how a case reaches it.

export const USUAL = ['@text', '@files'];

/** Gives the commands that must stay real, or there would be nothing left to test: the script, its interpreter and its stty. */
export function checkCommand({ args: [name, ...args], vars: { PATH = '' }, cwd }: Request): {
  needed: Bytes[];
  program: Bytes;
  source: Bytes;
} {
  if (name === undefined)
    throw new Refusal('--new wants a COMMAND after the case, as in: rnt --new tests/010-deploy.rnt ./deploy.sh prod');
  if (name.startsWith('-')) throw new Refusal(`options go before the case, got ${cite(name)}`);
  const program = candidatesFor(name, PATH, cwd).find(isProgram);
  if (!program)
    throw new Refusal(
      `--new cannot run ${cite(name)}: ${name.includes('/') ? 'there is no such executable file' : 'it is not on PATH'}`,
    );
  const [interpreter = ''] = (mayAccess(program, 'read') && readShebang(readStart(program, 512))) || [];
  // Under --isolate a script in a bin directory would be stopped, or recorded, by its path too.
  const isGuarded = BIN_DIRECTORIES.includes(dirname(program));
  const source = sourceOf([program, ...args.map((arg) => absolute(arg, cwd))], cwd);
  const needed = [
    ...(isGuarded ? [basename(name)] : []),
    // It acts on the terminal, which no replayed output can.
    ...(/\bstty\b/.test(source) ? ['stty'] : []),
    ...[name, interpreter].filter((command) => isOnPath(command, PATH, cwd)),
  ].filter((command, index, all) => all.indexOf(command) === index && !expandGroups(USUAL).includes(command));
  return { needed, program, source };
}

/** A word of the command. A file of the project that it finds by an absolute path or by PATH is written from the suite. */
export function fromSuite(word: Bytes, path: Bytes, cwd: Bytes, { dir }: Place): Redacted {
  const [real, suite] = [realPath(dirname(path)), realPath(dir) ?? dir];
  const isLocal = path.startsWith('/') && (word === path || !word.includes('/'));
  const project = repositoryOf(suite) ?? dirname(suite);
  const isInside =
    real !== undefined && [project, realPath(cwd) ?? cwd].some((top) => top.lastIndexOf('/') > 0 && isBelow(real, top));
  return isLocal && isInside ? ['', 'RNT_SUITE', `/${relative(suite, `${real}/${basename(path)}`)}`] : [word];
}

/** The `cd` from a suite to the user's directory, and the $PWD that it gives. */
export function wayTo(cwd: Bytes, { dir }: Place): { enter: Bytes; pwd: Bytes } {
  const real = realPath(cwd) ?? cwd;
  const path = relative(realPath(dir) ?? dir, real);
  const isLogical = realPath(resolve(dir, path)) === real;
  return {
    enter: `cd ${isLogical ? '' : '-P '}${readableWord(['', 'RNT_SUITE', path && `/${path}`])} || exit`,
    pwd: isLogical ? resolve(dir, path) : real,
  };
}
