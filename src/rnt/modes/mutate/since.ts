import { basename, dirname } from 'node:path';
import { Refusal } from '../../../system/errors';
import type { Bytes } from '../../../text/bytes';
import { cite, visible } from '../../../text/quote';
import { runGit } from '../../suite/git';

/** Gives for a script whether a line has changed since this branch left `revision`. Work that is not committed counts. */
export function changedLines(script: Bytes, revision: Bytes): (line: number) => boolean {
  const git = (...args: Bytes[]): Bytes => {
    const ran = runGit(dirname(script), args);
    if (!ran) throw new Refusal('--mutate-since needs git');
    if (ran.status === 0) return ran.out;
    const cause = ran.err.trim().split('\n', 1)[0] || 'they have no commit in common, as in a shallow clone';
    throw new Refusal(`--mutate-since cannot compare ${visible(script)} with ${cite(revision)}: ${visible(cause)}`);
  };
  const base = git('merge-base', '--end-of-options', revision, 'HEAD').trim();
  const name = basename(script);
  const path = git('ls-files', '-z', '--full-name', '--', name).split('\0', 1)[0];
  if (!path) return () => true;
  const renames = git('diff', '-z', '-M', '--no-relative', '--name-status', '--diff-filter=R', base).split('\0');
  const oldPath = renames.find((_, index) => index % 3 === 1 && renames[index + 1] === path);
  const top = git('rev-parse', '--show-cdup').trim();
  const diff = git(
    'diff',
    '-U0',
    '-M',
    '--inter-hunk-context=0',
    '--text',
    '--no-color',
    '--no-ext-diff',
    '--no-textconv',
    base,
    '--',
    name,
    ...(oldPath ? [top + oldPath] : []),
  );
  const ranges = [...diff.matchAll(/^@@ \S+ \+(\d+)(?:,(\d+))? @@/gm)].map(
    ([, start, count = 1]) => [Number(start), Number(count)] as const,
  );
  return (line) => ranges.some(([start, count]) => line >= start && line < start + count);
}
