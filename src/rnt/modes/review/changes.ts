import { warn } from '../../../system/stdio';
import { type Bytes, splitLines } from '../../../text/bytes';
import { digestOf } from '../../../text/listing';
import { visible } from '../../../text/quote';
import { bytesOf, withoutCarriageReturns } from '../../expect/content';
import { findEdits } from '../../expect/edits';
import { formatHeader, formatHunks } from '../../expect/unified';
import { changeOf } from '../../report/changed-words';
import { Style } from '../../report/style';
import type { CaseDescription } from '../../suite/case';
import { labelOf } from '../../suite/labels';
import type { Proposal } from '../update/propose';

/** What an update would write in one case. */
export interface Change {
  path: Bytes;
  proposal: Proposal;
  /** One for each file. */
  diffs: Bytes[];
  /** Equal for cases whose files change in the same words. */
  key: Bytes;
}

export function changeIn(testCase: CaseDescription, proposal: Proposal): Change {
  // An output's file is gone by the time that the answer comes.
  const files = new Map([...proposal.files].map(([name, content]) => [name, { text: bytesOf(content) }]));
  const { path, contents } = testCase;
  const each = [...files].map(([name, { text }]) => {
    const old = contents.names.includes(name) ? contents.read(name, Infinity) : '';
    const label = visible(labelOf(testCase, name).label);
    if (`${old}${text}`.includes('\0'))
      return { diff: `Binary file ${label} changes\n`, key: `${name}\n${digestOf([text])}` };
    const [from, to] = [splitLines(withoutCarriageReturns(old)), splitLines(withoutCarriageReturns(text))];
    const diff = formatHeader(label, `${label} (new)`) + formatHunks(from, to, findEdits(from, to), 0);
    return { diff, key: `${name}\n${changeOf(diff)}` };
  });
  return {
    path,
    proposal: { ...proposal, files },
    diffs: each.map(({ diff }) => diff),
    key: each.map(({ key }) => key).join('\0'),
  };
}

/** Shows on stderr a change that these cases share, as it is in the first. */
export function showChange(alike: readonly Change[], position: Bytes): void {
  const style = new Style(2);
  const [{ path, diffs }] = alike as [Change];
  const paths = alike.map((each) => `  ${visible(each.path)}\n`).join('');
  const title =
    alike.length === 1
      ? `${position}: ${visible(path)}`
      : `${position}: the same in ${alike.length} cases, shown for the first`;
  warn(`\n${style.paint('bold', title)}\n${alike.length === 1 ? '' : paths}`);
  for (const diff of diffs) warn(style.diff(diff, true));
  const notes = new Set(
    alike.flatMap(({ proposal }) => proposal.remarks.filter((line) => line.startsWith('  note: '))),
  );
  for (const note of notes) warn(`${style.text(note)}\n`);
}
