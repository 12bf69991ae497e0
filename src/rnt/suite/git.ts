import { spawnSync } from 'node:child_process';
import { exists, isDirectory, read } from '../../system/files';
import { absolute } from '../../system/invocation';
import { type Bytes, decode, encode } from '../../text/bytes';
import { findRealProgram } from './commands';

// git gives its hooks variables that name the repository. A command that inherits them works there, wherever it runs.

/** From `git rev-parse --local-env-vars`. */
const OF_REPOSITORY =
  /^GIT_(?:ALTERNATE_OBJECT_DIRECTORIES|COMMON_DIR|CONFIG|DIR|GRAFT_FILE|IMPLICIT_WORK_TREE|INDEX_FILE|INTERNAL_SUPER_PREFIX|NO_REPLACE_OBJECTS|OBJECT_DIRECTORY|PREFIX|REPLACE_REF_BASE|SHALLOW_FILE|WORK_TREE)$/;

/** That list has these too. By themselves they are how a CI job configures git, so they go only with the others. */
const OF_COMMAND = /^GIT_CONFIG_(?:PARAMETERS|COUNT)$/;

export function repositoryVariables(names: readonly string[]): string[] {
  const found = names.filter((name) => OF_REPOSITORY.test(name));
  return found.length > 0 ? [...found, ...names.filter((name) => OF_COMMAND.test(name))] : [];
}

/** Runs the real git in the repository that holds `dir`. Undefined if there is no git. */
export function runGit(
  dir: Bytes,
  args: readonly Bytes[],
): { status: number | null; out: Bytes; err: Bytes } | undefined {
  const program = findRealProgram('git', encode(process.env.PATH ?? ''), dir);
  if (!program) return undefined;
  const env = { ...process.env };
  for (const name of repositoryVariables(Object.keys(env))) delete env[name];
  const options = { cwd: decode(dir), env, encoding: 'latin1', maxBuffer: Infinity } as const;
  const { status, stdout, stderr } = spawnSync(decode(program), ['--literal-pathspecs', ...args].map(decode), options);
  return { status, out: stdout ?? '', err: stderr ?? '' };
}

/** In a worktree or a submodule, `.git` is a file that leads there. */
export function gitDirectoryOf(top: Bytes): Bytes {
  const named = isDirectory(`${top}/.git`) ? undefined : /^gitdir: (.*)/.exec(read(`${top}/.git`) ?? '')?.[1];
  return named && exists(absolute(named, top)) ? absolute(named, top) : `${top}/.git`;
}
