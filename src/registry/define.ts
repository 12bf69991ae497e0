import { dirname } from 'node:path';
import { type RuleSettings, ownerOfFile, parseBackend, renderBackend, stepFile } from '../shim/backend';
import type { Content } from '../shim/content';
import type { Surroundings } from '../shim/frontend';
import { type RenderedStep, type Step, contentsOf, renderStep } from '../shim/step';
import { Refusal } from '../system/errors';
import {
  exists,
  list,
  makeDirectory,
  read,
  readStart,
  remove,
  removeIfEmpty,
  timeOf,
  uniqueName,
  write,
} from '../system/files';
import { withLock } from '../system/lock';
import type { Bytes } from '../text/bytes';
import { Frontend, stageLookup } from './frontend';
import { appendRules } from './index-file';
import { REPLACED, entryOf, placeOf, replacedMark } from './layout';
import { type Rule, type Selector, isPlain, showRule } from './rule';
import type { RuleSet } from './rule-set';
import { Staging } from './staging';
import { offerInStandIns } from './without';

export interface Definition {
  selector: Selector;
  step: Step;
  settings: Omit<RuleSettings, 'id' | 'steps'>;
  /** Set to add the step to the existing rule, where otherwise the rule is replaced. */
  next?: {
    /** Names this addition, so that trying again after a broker's death does not add it twice. */
    ticket: string;
    isRetry: boolean;
    wasCalled: (id: string) => boolean;
  };
  /** Asked for once the bindir exists, since only then can its spellings on PATH be told. */
  surroundings: () => Surroundings;
  chunkSize: number;
  umask?: number;
}

export const lockPath = (home: Bytes): Bytes => `${home}/.lock`;

/** Long enough for a call that has read the old `impl` to open the files that it names. */
const GRACE_MS = 5000;

interface Work {
  rules: RuleSet;
  staging: Staging;
  /** Large contents, already brought into `.CMD`. */
  taken: Map<Content, Bytes>;
}

/** Gives the settings of the rule that it has replaced. */
export async function define(rules: RuleSet, definition: Definition): Promise<RuleSettings | undefined> {
  const work: Work = { rules, staging: new Staging(rules.home, definition.umask), taken: new Map() };
  const { staging, taken } = work;
  try {
    staging.directory(rules.home);
    for (const content of contentsOf(definition.step))
      if ('path' in content) taken.set(content, await staging.take(content, content === definition.step.body));
    let replaced: RuleSettings | undefined;
    await withLock(lockPath(rules.home), () => {
      rules.refresh();
      if (definition.next) addStep(work, definition, definition.next);
      else replaced = replaceRule(work, definition);
    });
    offerInStandIns(rules.bindir, entryOf(rules.command));
    return replaced;
  } finally {
    staging.discard();
  }
}

function replaceRule(
  work: Work,
  { selector, step, settings, surroundings, chunkSize }: Definition,
): RuleSettings | undefined {
  const { rules, staging } = work;
  const frontend = new Frontend(rules, staging, surroundings());
  frontend.adoptStrangers();
  const old = rules.find(selector);
  const rule: Rule = { ...selector, place: placeOf(rules.home, selector, chunkSize) };
  const at = `${rules.home}/${rule.place}`;
  const replaced = old && parseBackend(read(rules.implOf(old)) ?? '')?.settings;

  const moves = old !== undefined && old.place !== rule.place;
  // What leads to a backend may come before it, unless it leads to the old one until then.
  const stageWays = (): void => {
    stageLookup(rules, staging, rule, old);
    frontend.stage(rule);
  };
  if (!moves) stageWays();

  const id = uniqueName();
  const rendered = renderStep(step, id, 1);
  const [body] = stageFiles(work, at, rendered);
  const backend = { settings: { ...settings, id, steps: 1 }, firstStep: rendered.script };
  staging.file(`${at}/impl`, renderBackend(entryOf(rules.command), rule.place, backend), true);
  if (moves) stageWays();
  if (step.body && body) staging.link(body, `${at}/body`);
  const commit = (): void => {
    // `src/shim/body.sh` relies on this order: the old body goes, the impl changes, the new body comes.
    for (const name of old ? ['body', REPLACED] : []) remove(`${at}/${name}`);
    unmark(rules.home, rule.place);
    staging.commit();
  };

  // A line with no backend means nothing, so the index goes first and the last rename is the
  // moment of definition. For a rule that moves, that line would hide the old backend too soon.
  if (moves) commit();
  const isIndexed =
    old && !moves && !frontend.hasAdopted && ((rule.extent === 'exact' && isPlain(rule)) || rules.ageOf(old) === 0);
  if (!isIndexed) staging.masked(() => appendRules(rules.home, [rule]));
  if (!moves) commit();

  // The original leaves the backend of another chunk size on disk, and its tests list it.
  if (moves && rules.isLive(old)) {
    const mark = replacedMark(rules.home, old.place);
    staging.masked(() => (makeDirectory(dirname(mark)), write(mark, '')));
  }
  if (old) removeOutdated(at, [id, ...(replaced ? [replaced.id] : [])]);
  return replaced;
}

function addStep(work: Work, definition: Definition, next: NonNullable<Definition['next']>): void {
  const { rules, staging } = work;
  const rule = rules.find(definition.selector);
  const backend = rule && parseBackend(read(rules.implOf(rule)) ?? '');
  if (!rule || !backend) {
    const wanted = showRule(rules.command, definition.selector);
    throw new Refusal(`--then adds to a rule that this fake defined, and there is none for: ${wanted}`);
  }
  const at = `${rules.home}/${rule.place}`;
  const old = backend.settings;
  const ticketLine = `# ${next.ticket}\n`;
  for (let step = old.steps; next.isRetry && step > 1; step--) {
    if (readStart(`${at}/${stepFile(old.id, step, 'sh')}`, ticketLine.length) === ticketLine) return;
  }

  const frontend = new Frontend(rules, staging, definition.surroundings());
  frontend.adoptStrangers();
  frontend.stage();
  const steps = old.steps + 1;
  const rendered = renderStep(definition.step, old.id, steps);
  stageFiles(work, at, rendered);
  staging.file(`${at}/${stepFile(old.id, steps, 'sh')}`, ticketLine + rendered.script);
  // A rule with one step leaves no marks, so that a plain call writes nothing but the log.
  if (steps === 2 && next.wasCalled(old.id)) staging.file(`${at}/${stepFile(old.id, 1, 'taken')}`, '');

  const {
    times = old.times,
    stdin = old.stdin,
    cwd = old.cwd,
    env = [],
    redact = [],
    files = [],
  } = definition.settings;
  const both = (first: string[] = [], second: string[]): string[] => [...new Set([...first, ...second])];
  const ordered = old.ordered ?? definition.settings.ordered;
  const settings = {
    ...old,
    steps,
    times,
    ordered,
    stdin,
    cwd,
    env: both(old.env, env),
    redact: both(old.redact, redact),
    files: both(old.files, files),
  };
  staging.file(`${at}/impl`, renderBackend(entryOf(rules.command), rule.place, { ...backend, settings }), true);
  staging.commit();
}

/** Returns where the files wait. */
const stageFiles = ({ staging, taken }: Work, at: Bytes, { files }: RenderedStep): Bytes[] =>
  files.map(({ name, content, executable }) =>
    'bytes' in content
      ? staging.file(`${at}/${name}`, content.bytes, executable)
      : staging.move(taken.get(content) as Bytes, `${at}/${name}`),
  );

/** Removes the files of the definitions that a later one replaced a while ago. */
function removeOutdated(at: Bytes, current: string[]): void {
  const names = list(at);
  const times = [...current, ...names.flatMap((name) => ownerOfFile(name) ?? [])].map(timeOf);
  const settled = times.reduce((last, time) => (time < Date.now() - GRACE_MS ? Math.max(last, time) : last), 0);
  for (const name of names) {
    const id = ownerOfFile(name);
    if (id && !current.includes(id) && timeOf(id) < settled) remove(`${at}/${name}`);
  }
}

/** Removes a backend's files and the directories that this empties, and nothing else. */
export function removeBackend({ home }: RuleSet, place: string): void {
  const at = `${home}/${place}`;
  for (const name of list(at))
    if (['impl', 'body', REPLACED].includes(name) || ownerOfFile(name)) remove(`${at}/${name}`);
  removeEmptied(home, at);
  unmark(home, place);
}

function unmark(home: Bytes, place: string): void {
  const mark = replacedMark(home, place);
  if (!exists(mark)) return;
  remove(mark);
  removeEmptied(home, dirname(mark));
}

function removeEmptied(home: Bytes, deepest: Bytes): void {
  for (let at = deepest; at !== home && (removeIfEmpty(at) || !exists(at));) at = dirname(at);
}
