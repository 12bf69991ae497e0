import type { Call } from '../../../journal/record';
import type { Bytes } from '../../../text/bytes';
import { showWord } from '../../../text/quote';
import { PLACEHOLDER } from '../../expect/paths';
import type { Line, TraceLines } from './lines';
import type { Point } from './scripts';
import { type Step, isInside } from './steps';
import { fillWords } from './words';

// What each step, call and output says in a trace, and whether it is new enough to be shown.

/** So many turns of a loop are shown, and so many lines or calls of one command. */
const TURNS_SHOWN = 3;
const LINES_SHOWN = 10;
const LONGEST_LINE = 400;
const MOST_REMEMBERED = 200;

/** How texts are spelt: with no secret, and with placeholders for paths. */
export type Spell = (text: Bytes) => Bytes;

const oneLine = (text: Bytes): Bytes => text.replace(/[ \t]*\\\n\s*|\s*\n\s*/g, ' ');

const short = (text: Bytes): Bytes => (text.length > LONGEST_LINE ? `${text.slice(0, LONGEST_LINE)}...` : text);

export const placeOfStep = ({ point }: Step): Bytes => `${point.script.label}:${point.line}`;

export class Listing {
  readonly #turns = new WeakMap<object, Map<Point, number>>();
  readonly #folded = new WeakSet<Step>();
  /** The commands, failures and complaints that have come. The first of each is never folded. */
  readonly #seen = new Set<Point | Bytes>();
  readonly #unfinished = new Map<string, Bytes>();
  #complaints = 0;
  #step?: Step;
  #linesOfStep = 0;

  constructor(
    private readonly lines: TraceLines,
    private readonly spell: Spell,
  ) {}

  /** The words of a call to a fake come with the call. */
  command(step: Step, isFaked: boolean): void {
    const { point, parent, depth, fields } = step;
    const turns = this.#turns.get(parent ?? this) ?? new Map<Point, number>();
    this.#turns.set(parent ?? this, turns.set(point, (turns.get(point) ?? 0) + 1));
    const isOld = (turns.get(point) as number) > TURNS_SHOWN || (parent !== undefined && this.#folded.has(parent));
    if (isOld && !this.#isNew(point)) this.#folded.add(step);
    this.#seen.add(point);
    if (step.isTrap && point.isEntry)
      this.#add(step, {
        depth: Math.max(depth - 1, 0),
        colour: 'dim',
        text: () => `a trap calls ${point.owner?.name}()`,
      });
    if (!point.text) return;
    [this.#step, this.#linesOfStep] = [step, 0];
    this.#add(step, { depth, isCommand: true, text: () => `${placeOfStep(step)}: ${this.#written(step)}` });
    const bare = (text: Bytes): Bytes => text.replace(/["'{}]/g, '');
    const isSame = (): boolean => bare(this.#expanded(step)) === bare(this.#written(step));
    if (
      fields.length > 0 &&
      !(isFaked && point.kind === 'command' && !/[<>]/.test(point.text)) &&
      (this.#folded.has(step) || !isSame())
    )
      this.#add(step, { depth: depth + 1, colour: 'dim', text: () => `= ${this.#expanded(step)}` });
  }

  failure(step: Step): void {
    // A test's answer is no failure.
    const what =
      /^(?:\[|test|\(\()/.test(step.point.text) && step.status === 1 ? 'is false' : `failed with status ${step.status}`;
    const text = `${placeOfStep(step)}: ${what}`;
    const line: Line = { depth: step.depth, colour: what === 'is false' ? 'dim' : 'red', text: () => text };
    this.#add(this.#isNew(`${step.point.start} ${text}`) ? undefined : step, line);
  }

  call({ command, args }: Call, answer: () => Bytes): void {
    const text = (): Bytes => `call: ${short([command, ...args].map(this.#word).join(' '))} -> ${answer()}`;
    this.#below({ colour: 'cyan', text }, false);
  }

  output(role: string, chunk: Bytes): void {
    const lines = ((this.#unfinished.get(role) ?? '') + chunk).split('\n');
    this.#unfinished.set(role, (lines.pop() as Bytes).slice(0, 4 * LONGEST_LINE));
    for (const line of lines) this.#print(role, line);
  }

  /** Shows what has been printed with no newline, as a prompt. */
  endLines(): void {
    for (const [role, line] of this.#unfinished) if (line) this.#print(role, line);
    this.#unfinished.clear();
  }

  /** The innermost step first, and then the functions and scripts that have led there. */
  end(what: Bytes, path: readonly Step[]): void {
    const steps = path.filter(({ point }, index) => point.text || index === path.length - 1);
    const last = steps.at(-1);
    if (!last) return;
    this.lines.show({
      depth: 0,
      colour: 'bold',
      text: () => `${what} at ${placeOfStep(last)}: ${this.#written(last)}`,
    });
    steps.toReversed().forEach(({ point: { owner, script }, pid }, index, all) => {
      const caller = all[index + 1];
      if (!caller || isInside(all[index] as Step, caller)) return;
      const how = owner
        ? `${owner.name}(), called`
        : `${script.label}, ${pid === caller.pid && caller.point.name !== 'exec' ? 'sourced' : 'started'}`;
      this.lines.show({ depth: 1, text: () => `in ${how} at ${placeOfStep(caller)}` });
    });
  }

  #print(role: string, line: Bytes): void {
    const isNew =
      role === 'err' &&
      this.#linesOfStep < LINES_SHOWN &&
      this.#complaints < MOST_REMEMBERED &&
      this.#isNew(line.replace(/\d+/g, ''));
    if (isNew) this.#complaints++;
    this.#below({ text: () => `${role}: ${short(this.spell(line.replace(/\r$/, '')))}` }, isNew);
  }

  /** A line that the last command has caused. */
  #below(line: Omit<Line, 'depth'>, isNew: boolean): void {
    const whole = { ...line, depth: (this.#step?.depth ?? -1) + 1 };
    if (++this.#linesOfStep > LINES_SHOWN) this.lines.fold(whole);
    else this.#add(isNew ? undefined : this.#step, whole);
  }

  #add(step: Step | undefined, line: Line): void {
    if (step && this.#folded.has(step)) this.lines.fold(line);
    else this.lines.show(line);
  }

  #isNew(key: Point | Bytes): boolean {
    return this.#seen.size < this.#seen.add(key).size;
  }

  #written({ point }: Step): Bytes {
    return short(oneLine(this.spell(point.text || (point.outline ?? '')))) + (point.isBackground ? ' &' : '');
  }

  #expanded({ point: { text, words, isBackground }, fields }: Step): Bytes {
    return short(oneLine(this.spell(fillWords(text, words, fields, this.#word)))) + (isBackground ? ' &' : '');
  }

  #word = (word: Bytes): Bytes => {
    const spelt = this.spell(word);
    const plain = spelt.replace(PLACEHOLDER, '/');
    return spelt !== word && showWord(plain) === plain ? spelt : showWord(spelt);
  };
}
