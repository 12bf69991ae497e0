import { fileFault, isFile, list, remove } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';
import { type Content, bytesOf, contentsEqual, loadContent, saveContent } from '../expect/content';
import { isActual, isExpectation } from '../expect/kinds';
import { labelOf } from '../suite/labels';
import { STANDARD } from './outputs';
import type { Run } from './run';
import type { Site } from './site';

/** The outputs and expected files from before the teardown, whose job is to clean up and not to change the verdict. */
export type Snapshot = ReadonlyMap<Bytes, Content>;

export function takeSnapshot(site: Site, run: Run): Snapshot {
  const { session, outputs, turn } = site;
  outputs.writeTexts();
  const isPart = (name: Bytes): boolean => isActual(name) || isExpectation(name);
  if (run.skipReason === undefined) run.errors.push(...unusableIn(site, isPart));
  const names = list(session.dir).filter((name) => isPart(name) && !fileFault(`${session.dir}/${name}`));
  return new Map(
    names.map((name) => {
      const content = loadContent(`${session.dir}/${name}`);
      if (!content.file) return [name, content];
      const file = turn.workspace.hiddenName();
      saveContent(file, content);
      turn.atEnd.push(() => remove(file));
      return [name, { file }];
    }),
  );
}

/** The teardown may add to an output of the case's own. Gives what is compared, and warns of any other change. */
export function afterTeardown(name: Bytes, before: Content, path: Bytes, run: Run): Content {
  const now = isFile(path) ? loadContent(path) : undefined;
  if (!now || contentsEqual(now, before)) return before;
  const isOwn = ![...STANDARD, 'post.actual', 'calls.actual'].includes(name);
  if (isOwn && bytesOf(now).startsWith(bytesOf(before))) return now;
  run.warnings.push(`rnt.teardown changed ${name}, which was compared as it was before; only post may edit it`);
  return before;
}

/** Tells of the files that cannot be kept for the comparison, which the next script may remove. */
export const unusableIn = ({ session: { dir }, case: testCase }: Site, isWanted: (name: Bytes) => boolean): Bytes[] =>
  list(dir)
    .filter(isWanted)
    .flatMap((name) => {
      const fault = fileFault(`${dir}/${name}`);
      return fault ? `${visible(labelOf(testCase, name).label)} ${fault}` : [];
    });
