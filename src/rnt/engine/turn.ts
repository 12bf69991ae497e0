import type { Release } from '../../platform/lock';
import { Refusal } from '../../system/errors';
import { list } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';
import { lintedCase } from '../lint/read';
import { type CaseDirectory, inPlace, unpackedAt } from '../place/directory/case-directory';
import { holdCase } from '../place/directory/lock';
import { type CaseDescription, type CaseFiles, textsAt } from '../suite/case';
import type { Contents } from '../suite/contents';
import { withoutOutputs } from '../suite/old-outputs';
import { stampOfCase } from '../suite/read';
import { holdNames } from './named-locks';
import type { OpenSuite } from './open-suite';
import type { Trial } from './run-once';
import type { Site } from './site';
import type { Slot, Workspace } from './workspace';

/** A case while it is held, so that nothing else runs in its directory. */
export interface Turn {
  readonly workspace: Workspace;
  readonly suite: OpenSuite;
  readonly slot: Slot;
  /** As it was last read. */
  case: CaseDescription;
  readonly directory: CaseDirectory;
  /** Work for the end of the turn, such as removing what a failed run has kept. */
  readonly atEnd: (() => void)[];
  /** The run that is under way, and the last that has ended. */
  site?: Site;
  last?: Trial;
  /** Set once a result has taken the place of the last one's files. */
  isPublished: boolean;
}

/** Holds a case while `use` lasts, which may run it any number of times. */
export async function withTurn<T>(
  suite: OpenSuite,
  slot: Slot,
  testCase: CaseDescription,
  use: (turn: Turn) => Promise<T>,
): Promise<T> {
  const { workspace } = suite;
  const isApart = suite.runsApart(testCase);
  const releaseNames = await holdNames([...testCase.settings.locks, ...(isApart ? [] : [testCase.dir])]);
  let [release, turn]: [Release?, Turn?] = [];
  try {
    const onWait = (): void => workspace.tell(`waiting for another run of ${visible(testCase.path)}`);
    if (!isApart) release = await holdCase(testCase, workspace.interrupt, onWait);
    const directory = await directoryFor(suite, testCase, isApart);
    return await use((turn = { workspace, suite, slot, case: testCase, directory, atEnd: [], isPublished: false }));
  } finally {
    try {
      turn?.atEnd.forEach((work) => work());
      turn?.directory.close(turn.isPublished);
    } finally {
      release?.();
      releaseNames();
    }
  }
}

async function directoryFor(
  { unpacker, workspace }: OpenSuite,
  testCase: CaseDescription,
  isApart: boolean,
): Promise<CaseDirectory> {
  const { name, dir, isFile } = testCase;
  // A suite that could not be opened has no unpacker, and none of its cases runs.
  if (!unpacker || !(isFile || isApart)) return inPlace(dir, workspace.hiddenName());
  return unpackedAt(isApart ? unpacker.placeApart(name) : await unpacker.placeOf(name), unpacker);
}

/** The rows of a table share what was read. */
const readAgain = new WeakMap<Contents, CaseFiles>();

/** Reads the case again if a hook, an earlier case or the user has changed it. Gives the entries of a directory. */
export function refresh(turn: Turn): Bytes[] {
  const { case: old, suite } = turn;
  const entries = old.isFile ? [] : list(old.dir);
  const stamp = stampOfCase(old, withoutOutputs(old.dir, entries));
  if (stamp === old.stamp) return entries;
  const known = readAgain.get(old.contents);
  const files = known?.stamp === stamp ? known : lintedCase(old, suite.description);
  readAgain.set(old.contents, files);
  // These have decided which runs there are, and how they are guarded.
  const isOther =
    files.options?.text !== old.options?.text ||
    files.table?.text !== old.table?.text ||
    !files.dialogue !== !old.dialogue;
  if (isOther && textsAt(files.findings, 'error').length === 0)
    throw new Refusal(`the options, table or dialogue of ${visible(old.path)} changed during the run; run it again`);
  turn.case = { ...old, source: undefined, ...files };
  return entries;
}
