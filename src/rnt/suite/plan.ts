import { basename, dirname } from 'node:path';
import { Refusal, tolerate } from '../../system/errors';
import { lstat, realPath } from '../../system/files';
import { absolute } from '../../system/invocation';
import type { Bytes } from '../../text/bytes';
import { showWord, visible } from '../../text/quote';
import type { EntryPoint } from './entry-points';
import {
  type Case,
  type Place,
  asCase,
  casesOf,
  hasCmd,
  isCaseName,
  locate,
  looksLikeCase,
  looksLikeSuite,
  misnamedIn,
  shownPath,
  suitesBelow,
  suitesBeside,
} from './find';

/** What the operands ask for. */
export interface Plan {
  /** The suite, or the directory that holds the suites. */
  top: Place;
  /** Whether the user named one case, not a suite. */
  isSingle: boolean;
  cases: Case[];
  /** For a case of which only some runs were named, their labels, by its entry in the suite. */
  labels: ReadonlyMap<Bytes, Bytes[]>;
  /** For `cmd`, `post` and the hooks. */
  args: readonly Bytes[];
  /** What the user may take to be tested, and is not. */
  warnings: Bytes[];
}

/** What a command line names. */
export interface Operands {
  entry: EntryPoint;
  cwd: Bytes;
  /** The suite or case, as typed. */
  target: Bytes;
  /** The other operands: ARGs, or more cases. */
  args: readonly Bytes[];
}

/** There is no such suite or case. The message is the original's, whole. */
export class NotFound extends Refusal {}

type Found = Omit<Plan, 'labels'>;

export function makePlan(operands: Operands): Plan {
  const { entry, cwd } = operands;
  const labels = new Map<Bytes, Bytes[]>();
  const whole = new Set<Bytes>();
  const [target = '', ...args] = [operands.target, ...operands.args].map((operand) => {
    const [, path = '', label = ''] = /^(.*?\d-[^/ ]*) (\[.*\])$/s.exec(operand) ?? [];
    const isRun = entry.operand === 'any' && isCaseName(path) && locate(path, cwd) && !locate(operand, cwd);
    if (isRun) labels.set(basename(path), [...(labels.get(basename(path)) ?? []), label]);
    else whole.add(basename(operand));
    return isRun ? path : operand;
  });
  for (const name of whole) labels.delete(name);
  return { ...find({ ...operands, target, args }), labels };
}

function find({ entry, target, args, cwd }: Operands): Found {
  const place = locate(target, cwd);
  const several = entry.operand === 'any' ? planSeveral(place, [target, ...args], cwd) : undefined;
  const plan = several ?? (place && planOne(entry, place, args));
  if (!plan) throw new NotFound(`${entry.name}: not a dir: ${visible(shownPath(target, cwd))}`, 1);
  plan.warnings.push(...plan.args.flatMap((arg) => whyMisplaced(arg, plan.top, cwd) ?? []));
  return plan;
}

function planOne(entry: EntryPoint, top: Place, args: readonly Bytes[]): Found {
  if (entry.operand === 'case' || asCase(top).isFile || (entry.operand === 'any' && looksLikeCase(top))) {
    const only = asCase(top);
    return { top: only.suite, isSingle: true, cases: [only], args, warnings: [] };
  }
  const own = casesOf(top);
  const below = entry.operand === 'any' && own.length === 0 ? [...suitesBelow(top)] : [];
  const cases = [...own, ...below.flatMap(casesOf)];
  const misnamed = [top, ...below].flatMap(misnamedIn).filter(({ dir }) => !below.some((suite) => suite.dir === dir));
  if (cases.length === 0 && hasCmd(top)) misnamed.unshift(top);
  const warnings = misnamed.map(tellMisnamed);
  for (const { path } of entry.operand === 'any' && own.length > 0 ? suitesBeside(top) : [])
    warnings.push(`skipping the suite ${visible(path)}, as ${visible(top.path)} has cases; give it an rnt of its own`);
  if (cases.length === 0) warnings.push(`there are no cases in ${visible(top.path)} or below it`);
  return { top, isSingle: false, cases, args, warnings };
}

/** `rnt t/*`: the operands that are entries of one suite, if any after the first is a case of it. */
function planSeveral(first: Place | undefined, operands: Bytes[], cwd: Bytes): Found | undefined {
  const [target = ''] = operands;
  if (operands.length === 1 || (first && !looksLikeCase(first) && looksLikeSuite(first))) return undefined;
  const top = first ? asCase(first).suite : locate(dirname(target), cwd);
  if (!top) return undefined;
  const home = realPath(top.dir);
  const nameOf = (operand: Bytes): Bytes | undefined => {
    const path = absolute(operand, cwd).replace(/(?<=.)\/+$/, '');
    const isEntry =
      operand !== '' && realPath(dirname(path)) === home && lstat(path) && !/^\.\.?$/.test(basename(path));
    return isEntry ? basename(path) : undefined;
  };
  const names = operands.map((operand, index) => (index === 0 && first ? basename(first.dir) : nameOf(operand)));
  const [all, later] = [casesOf(top), new Set(names.slice(1))];
  if (names[0] === undefined || !all.some(({ dir }) => later.has(basename(dir)))) return undefined;

  const isNamed = ({ dir }: Place): boolean => later.has(basename(dir)) || names[0] === basename(dir);
  return {
    top,
    isSingle: false,
    cases: all.filter(isNamed),
    args: operands.filter((_, index) => names[index] === undefined),
    warnings: misnamedIn(top).filter(isNamed).map(tellMisnamed),
  };
}

const tellMisnamed = ({ path }: Place): Bytes =>
  `skipping ${visible(path)}: it has a cmd, but a case is named like 010-some-name`;

function whyMisplaced(arg: Bytes, top: Place, cwd: Bytes): Bytes | undefined {
  const place = locate(arg, cwd);
  const isTests = place && tolerate(['EACCES'], () => looksLikeSuite(place) || (looksLikeCase(place) && hasCmd(place)));
  // A mistyped case, or a case's cmd.
  const path = absolute(arg, cwd).replace(/\/(?:cmd)?$/, '');
  const isLikeCase = arg.includes('/') && isCaseName(path) && realPath(dirname(path)) === realPath(top.dir);
  if (!isTests && !isLikeCase) return undefined;
  const advice = isTests || lstat(path) ? 'give it an rnt of its own' : 'there is no such case';
  return `${showWord(arg)} is passed to the cases as an ARG, and is not run; ${advice}`;
}
