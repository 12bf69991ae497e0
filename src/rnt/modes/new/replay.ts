import { hideSecrets } from '../../../inspect/details';
import type { Parsed } from '../../../options/parse';
import { removeTree } from '../../../system/files';
import { makeTemporaryForPrograms } from '../../../system/temporary';
import type { Bytes } from '../../../text/bytes';
import { looksSecret } from '../../engine/secrets';
import { casesOfWork } from '../../engine/work';
import { readRuns } from '../../lint/read';
import { type Result, type Totals, addToTotals, emptyTotals } from '../../report/reporter';
import { Configuration } from '../../suite/configuration';
import type { Plan } from '../../suite/plan';
import { suitesOf } from '../../suite/select';
import type { Request } from '../../suite/settings';
import { modesOf } from '../mode';
import { changersFor, passThrough } from '../run';
import { updating } from '../update/index';
import type { Recorded } from '../update/propose';
import { type Draft, composeScripts, recordedOutputs } from './compose';
import { findNeeded, otherValues, personalVariables, valueOf } from './environment';
import type { Recording } from './recording';

const MOST_ROUNDS = 10;

export interface Replayed {
  result: Result;
  totals: Totals;
}

/** What a new case is replayed with. */
export interface Stage {
  request: Request;
  options: Parsed['options'];
  plan: Plan;
  interrupt: AbortSignal;
  /** Writes the case with these files, over what it had. */
  store: (files: Map<Bytes, Bytes>) => void;
}

/** How a replay differs from a plain run of the case. */
interface Replay {
  /** Set for an update, which must fit these too. */
  recorded?: Recorded;
  variables?: Record<string, Bytes>;
  /** The caller's variables that it keeps in a clean environment. */
  kept?: readonly string[];
}

/** Undefined after Ctrl-C. */
export async function replay(
  { request, options, plan, interrupt }: Stage,
  { recorded, variables, kept = [] }: Replay = {},
): Promise<Replayed | undefined> {
  const more = [...kept.map((name) => ['--keep-env', name] as const), ...(recorded ? [['--update', ''] as const] : [])];
  const configuration = new Configuration(request, [...options, ...more]);
  const suites = suitesOf(readRuns(configuration, plan.cases));
  const changers = await changersFor(casesOfWork({ suites }));
  const work = { settings: configuration.ofSuite(plan.top), suites, args: [], interrupt, changers, variables };
  // What is for a whole run, such as the suite's coverage, has no part in this.
  const modes = (await modesOf(work)).flatMap((mode) =>
    mode.flag === '--update' ? { ...mode, ...updating({ recorded }) } : mode.aroundSuites ? [] : mode,
  );
  const [results, totals]: [Result[], Totals] = [[], emptyTotals()];
  await passThrough(modes)(work, (result) => (results.push(result), addToTotals(totals, result)));
  const result = results.find(({ outcome }) => outcome === 'fail') ?? results[0];
  return result && !interrupt.aborted ? { result, totals } : undefined;
}

const hasFailed = (replayed?: Replayed): replayed is Replayed => replayed?.result.outcome === 'fail';

export const isUnsteady = ({ result }: Replayed): boolean =>
  result.problems.some(({ kind }) => kind === 'mode:unsteady');

/** As `settle`. A command that was recorded on a terminal and asked nothing gets none, if it then does the same. */
export async function settlePlainly(
  ...[stage, recording, draft, listsFiles]: Parameters<typeof settle>
): Promise<Replayed | undefined> {
  const replayed = await settle(stage, recording, draft, listsFiles);
  if (draft.dialogue !== '' || replayed?.result.outcome !== 'pass') return replayed;
  const plain = await settle(
    stage,
    recording,
    { ...draft, dialogue: undefined, unrecorded: ['out', 'err'] },
    listsFiles,
  );
  return hasFailed(plain) ? settle(stage, recording, draft, listsFiles) : plain;
}

/** Has `--update` write the case's expected files, and changes `draft` until they fit the recording too. */
async function settle(
  stage: Stage,
  recording: Recording,
  draft: Draft,
  listsFiles: boolean,
): Promise<Replayed | undefined> {
  const dir = makeTemporaryForPrograms('rnt-new');
  const attempt = async (kept: readonly string[] = []): Promise<Replayed | undefined> => {
    const outputs = [...recordedOutputs(recording, draft)];
    const sides = outputs
      .filter(([name]) => !draft.unrecorded.includes(name))
      .map(([name, text]) => [name, { actual: { text, label: name }, paths: () => recording.paths }] as const);
    // Files come from a replay, since what the recorded commands did to them does not happen again.
    const empty = [...outputs.flatMap(([name, text]) => (text ? name : [])), ...(listsFiles ? ['files'] : [])];
    const files = empty.map((name) => [`${name}.expected`, name === 'exit' ? `${recording.status}\n` : ''] as const);
    stage.store(new Map([...composeScripts(recording, draft), ...files]));
    const { variables, used } = otherValues(
      personalVariables().filter((name) => !kept.includes(name)),
      dir,
    );
    const updated = await replay(stage, { recorded: new Map(sides), variables, kept });
    const missed = used().filter((name) => !draft.variables.has(name) && ![...draft.secrets.values()].includes(name));
    for (const name of missed) takeVariable(draft, name);
    if (missed.length > 0) return attempt(kept);
    if (updated?.result.outcome !== 'pass') return updated;
    // The recording has no input of calls and no files, so a colleague's value could have gone into those unseen.
    const own = await replay(stage, { kept });
    return own?.result.outcome === 'pass' ? updated : own;
  };
  try {
    let replayed = await attempt();
    for (
      let round = 0;
      round < MOST_ROUNDS && hasFailed(replayed) && loosen(recording, draft, replayed.result);
      round++
    )
      replayed = await attempt();
    if (!hasFailed(replayed) || isUnsteady(replayed)) return replayed;

    const names = personalVariables();
    if (names.length === 0 || hasFailed(await attempt(names))) return replayed;
    for (const name of await findNeeded(names, async (kept) => !hasFailed(await attempt(kept))))
      takeVariable(draft, name);
    return await attempt();
  } finally {
    removeTree(dir);
  }
}

/** Has the case set a variable: to the caller's value, or to a dummy if that may be a secret. */
export function takeVariable({ secrets, variables }: Pick<Draft, 'secrets' | 'variables'>, name: string): void {
  if ([...secrets.values()].includes(name)) return;
  // A shorter one would be found in text that has nothing to do with it.
  if (looksSecret(name) && valueOf(name).length > 3) secrets.set(valueOf(name), name);
  else variables.set(name, valueOf(name));
}

/** Changes the draft in one way that may let a failed replay pass. False if there is none left. */
function loosen({ realCalls, paths }: Recording, draft: Draft, { mismatches, problems }: Result): boolean {
  const known = draft.varying.size;
  for (const replayed of mismatches)
    for (const { argv } of realCalls)
      for (const token of numbersThatDiffer(
        argv.map((word) => paths.abstract(hideSecrets(word, draft.secrets))),
        replayed,
      ))
        draft.varying.add(token);
  if (draft.varying.size > known) return true;
  // A command inside "while read" has the loop's pipe, and must leave it alone.
  const wasDraining = draft.drainsShared !== 'never' && realCalls.some(({ pipe }) => pipe === 'shared');
  draft.drainsShared = draft.drainsShared === 'always' ? 'if called once' : 'never';
  if (wasDraining) return true;
  // A file that the script has made may hold what no pattern fits.
  const mayHelp =
    draft.keepsFiles &&
    problems.some(({ kind }) => kind === 'mode:unsteady') &&
    realCalls.some(({ effects }) => effects.given.length > 0);
  if (mayHelp) draft.keepsFiles = false;
  return mayHelp;
}

/** What a recorded call holds that is new in each run, such as a pid, if that is all that tells it from this call. */
function numbersThatDiffer(recorded: readonly Bytes[], replayed: readonly Bytes[]): Bytes[] {
  const [old = [], now = []] = [recorded, replayed].map((argv) => argv.join('\0').split(/([A-Za-z0-9]+)/));
  const pairs = old.flatMap((token, index) => (token === now[index] ? [] : [[token, now[index] ?? ''] as const]));
  const isNumber = (token: Bytes): boolean => /\d/.test(token) && token.length > 1;
  return old.length === now.length && pairs.flat().every(isNumber) ? pairs.map(([token]) => token) : [];
}
