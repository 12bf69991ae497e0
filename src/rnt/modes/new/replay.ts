import { hideSecrets } from '../../../inspect/details';
import type { Parsed } from '../../../options/parse';
import { makeDirectory, removeTree, write } from '../../../system/files';
import { makeTemporaryForPrograms } from '../../../system/temporary';
import { type Bytes, decode } from '../../../text/bytes';
import { runSuites } from '../../engine/schedule';
import type { Totals } from '../../report/reporter';
import type { Result } from '../../report/result';
import { Configuration } from '../../suite/configuration';
import type { Plan } from '../../suite/plan';
import { readRuns, suitesOf } from '../../suite/runs';
import type { Request } from '../../suite/settings';
import type { Recorded } from '../update/bless';
import { looksSecret } from '../update/secrets';
import { type Draft, composeScripts, recordedOutputs } from './compose';
import { asColleague, findNeeded, personalVariables, valueOf } from './environment';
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

/** Undefined after Ctrl-C. With `recorded`, it is an update. */
export async function replay(
  { request, options, plan, interrupt }: Stage,
  recorded?: Recorded,
): Promise<Replayed | undefined> {
  const configuration = new Configuration(request, recorded ? [...options, ['--update', '']] : options);
  const results: Result[] = [];
  let totals: Totals | undefined;
  await runSuites(
    {
      settings: configuration.ofSuite(plan.top),
      suites: suitesOf(readRuns(configuration, plan.cases)),
      args: [],
      recorded,
    },
    [{ result: (result) => results.push(result), end: (all) => (totals = all) }],
    interrupt,
  );
  const result = results.find(({ outcome }) => outcome === 'fail') ?? results[0];
  return result && totals && !interrupt.aborted ? { result, totals } : undefined;
}

const hasFailed = (replayed?: Replayed): replayed is Replayed => replayed?.result.outcome === 'fail';

export const isUnsteady = ({ result }: Replayed): boolean => result.problems.some(({ kind }) => kind === 'unsteady');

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
    for (const [name, text] of outputs) write(`${dir}/${name}`, text);
    const sides = outputs
      .filter(([name]) => !draft.unrecorded.includes(name))
      .map(
        ([name]) => [name, { actual: { file: `${dir}/${name}`, label: name }, paths: () => recording.paths }] as const,
      );
    // Files come from a replay, since what the recorded commands did to them does not happen again.
    const empty = [...outputs.flatMap(([name, text]) => (text ? name : [])), ...(listsFiles ? ['files'] : [])];
    const files = empty.map((name) => [`${name}.expected`, name === 'exit' ? `${recording.status}\n` : ''] as const);
    stage.store(new Map([...composeScripts(recording, draft), ...files]));
    const others = personalVariables().filter((name) => !kept.includes(name));
    const updated = await asColleague(others, decode(`${dir}/unset`), () => replay(stage, new Map(sides)));
    if (updated?.result.outcome !== 'pass') return updated;
    // The recording has no input of calls and no files, so a colleague's value could have gone into those unseen.
    const own = await replay(stage);
    return own?.result.outcome === 'pass' ? updated : own;
  };
  try {
    makeDirectory(`${dir}/unset`);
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
function loosen({ realCalls, paths }: Recording, draft: Draft, { mismatches }: Result): boolean {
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
  const wasDraining = draft.drainsShared && realCalls.some(({ pipe }) => pipe === 'shared');
  draft.drainsShared = false;
  return wasDraining;
}

/** What a recorded call holds that is new in each run, such as a pid, if that is all that tells it from this call. */
function numbersThatDiffer(recorded: readonly Bytes[], replayed: readonly Bytes[]): Bytes[] {
  const [old = [], now = []] = [recorded, replayed].map((argv) => argv.join('\0').split(/([A-Za-z0-9]+)/));
  const pairs = old.flatMap((token, index) => (token === now[index] ? [] : [[token, now[index] ?? ''] as const]));
  const isNumber = (token: Bytes): boolean => /\d/.test(token) && token.length > 1;
  return old.length === now.length && pairs.flat().every(isNumber) ? pairs.map(([token]) => token) : [];
}
