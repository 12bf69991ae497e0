import type { Bytes } from '../../../text/bytes';
import { escapeRegex } from '../../../text/pattern';
import type { Point } from './scripts';

// Who has called whom, and what status each command has had. A probe tells only the last probe of its own shell, and $?.

/** What one probe has said. */
export interface ProbeEvent {
  number: number;
  /** The last probe of that shell, or of the shell that it is a subshell of. */
  previous?: number;
  status: number;
  pid: number;
  parentPid: number;
  /** What the command's words expand to. */
  fields: Bytes[][];
}

/** One run of one command. */
export interface Step {
  point: Point;
  pid: number;
  fields: Bytes[][];
  parent?: Step;
  /** The last that has run inside it. */
  last?: Step;
  depth: number;
  status?: number;
  /** Set if a trap has called its function. */
  isTrap?: boolean;
}

const RECENT = 100;

const hasWord = (text: Bytes, word: Bytes): boolean =>
  new RegExp(`(?<![\\w.-])${escapeRegex(word)}(?![\\w.-])`).test(text);

export const mentions = ({ point, fields }: Step, word: Bytes): boolean =>
  hasWord([point.text, ...fields.flat()].join(' '), word);

export class Steps {
  /** The last step of each script that rnt has started, by its name. */
  readonly roots = new Map<Bytes, Step>();
  latest?: Step;
  /** The last step of cmd that has run commands of another file. */
  lastCaller?: Step;
  /** For each shell, the last step at each probe, and at any. */
  readonly #shells = new Map<number, { steps: Map<number, Step>; current: Step; traps: Bytes }>();
  #recent: Step[] = [];
  /** The function that a trap has called after a step. */
  readonly #trapping = new WeakMap<Step, Point['owner']>();

  constructor(
    private readonly points: readonly Point[],
    private readonly onFailure: (step: Step) => void,
  ) {}

  /** Undefined for a probe that is none of ours. */
  add({ number, previous, status, pid, parentPid, fields }: ProbeEvent): Step | undefined {
    const point = this.points[number];
    if (!point) return undefined;
    const shell = this.#shells.get(pid);
    const before = previous === undefined ? undefined : shell?.steps.get(previous);
    const step: Step = { point, pid, fields, depth: 0 };
    if (point.kind === 'missing arm') {
      if (before) this.settle(before, status);
      // What follows in its shell follows the command before.
      if (before) shell?.steps.set(number, before);
      return undefined;
    }
    if (!before) step.parent = point.script.isOwn && !point.owner ? undefined : this.#starterOf(point, pid, parentPid);
    else if (point.isEntry) this.#enter(step, before, status, shell?.traps ?? '');
    else step.parent = this.#parentAfter(before, point, status);

    const { parent } = step;
    step.depth = parent ? parent.depth + (parent.point.text ? 1 : 0) : 0;
    // The commands of a trap are not where the script has stopped.
    step.isTrap ||= parent !== undefined && this.#trapping.get(parent) === point.owner && point.owner !== undefined;
    if (parent && !step.isTrap) parent.last = step;
    if (!parent && !step.isTrap) this.roots.set(point.script.name, step);
    if (parent?.point.script.name === 'cmd' && !point.script.isOwn) this.lastCaller = parent;
    const traps =
      (shell?.traps ?? '') + (point.name === 'trap' && !shell?.traps.includes(point.text) ? ` ${point.text}` : '');
    this.#shells.set(pid, { steps: (shell?.steps ?? new Map<number, Step>()).set(number, step), current: step, traps });
    if (this.#recent.push(step) > 2 * RECENT) this.#recent = this.#recent.slice(-RECENT);
    return (this.latest = step);
  }

  /** Gives a step its status, and with it the last command inside that has caused it. */
  settle(step: Step, status: number): void {
    if (step.status !== undefined) return;
    if (
      status !== 0 &&
      step.last &&
      step.point.kind !== 'pipeline' &&
      !step.point.isNegated &&
      endsWith(step, step.last)
    )
      this.settle(step.last, status);
    step.status = status;
    if (status !== 0 && !step.point.isNegated && step.point.text) this.onFailure(step);
  }

  #enter(step: Step, before: Step, status: number, traps: Bytes): void {
    const name = step.point.owner?.name ?? '';
    step.parent = before;
    step.isTrap = !mentions(before, name) && hasWord(traps, name);
    if (!step.isTrap) return;
    this.#trapping.set(before, step.point.owner);
    this.settle(before, status);
  }

  /** The steps that have ended before this one get the status. */
  #parentAfter(before: Step, point: Point, status: number): Step | undefined {
    const ended: Step[] = [];
    let parent: Step | undefined = before;
    const isBeside = ({ point: other }: Step): boolean => other.script === point.script && other.owner === point.owner;
    for (; parent?.pid === before.pid && !isBeside(parent); parent = parent.parent) ended.push(parent);
    // It is the first of a file that is sourced.
    if (parent?.pid !== before.pid) return point.script.isOwn && !point.owner ? undefined : before;
    const holds = ({ point: other }: Step): boolean =>
      other !== point && other.start <= point.start && point.end <= other.end;
    for (; parent?.pid === before.pid && isBeside(parent) && !holds(parent); parent = parent.parent) {
      ended.push(parent);
      // A function that calls itself has steps beside this one further up.
      if (!parent.parent || !isInside(parent, parent.parent)) {
        parent = parent.parent;
        break;
      }
    }
    const outermost = ended.at(-1);
    if (outermost) this.settle(outermost, status);
    return parent;
  }

  /** The command that has started a new shell for this script. */
  #starterOf({ script }: Point, pid: number, parentPid: number): Step | undefined {
    const current = (this.#shells.get(pid) ?? this.#shells.get(parentPid))?.current;
    const naming = this.#recent.filter(
      (step) =>
        (step.status === undefined || step.point.isBackground) &&
        step.point.script !== script &&
        mentions(step, script.name),
    );
    return (
      naming.findLast((step) => step.pid === parentPid || step.pid === pid) ?? current ?? naming.at(-1) ?? this.latest
    );
  }
}

/** Whether a step is written inside another, as in a substitution, a subshell or a loop that is piped to. */
export const isInside = ({ point }: Step, { point: outer }: Step): boolean =>
  outer !== point &&
  outer.script === point.script &&
  outer.owner === point.owner &&
  outer.start <= point.start &&
  point.end <= outer.end;

/** Whether the end of a step is the end of the last step inside it, where that may only have given it an argument. */
const endsWith = (step: Step, last: Step): boolean => step.point.kind !== 'command' || !isInside(last, step);

/** From a script's last command down to the innermost one. */
export function pathFrom(root: Step): Step[] {
  const path = [root];
  for (let step = root; step.last && (endsWith(step, step.last) || step.status === undefined); step = step.last)
    path.push(step.last);
  return path;
}
