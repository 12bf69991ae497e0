import type { Bytes } from '../../../text/bytes';
import { escapeRegex } from '../../../text/pattern';
import type { Run } from '../../engine/run';
import { readingOf, withoutComments } from '../../lint/script-text';
import type { Point } from './scripts';
import type { Step } from './steps';
import { fillWords } from './words';

// Whether a case may have met the probes. If so, its verdict must come from a plain run.

/** These take a script's name, and not its text. */
const ONLY_NAMING =
  /^(?:dirname|basename|readlink|realpath|echo|printf|cd|test|\[|fake|export|local|readonly|declare|\.|source|exec|trap)?$/;

/** These read files that they are not given, or export the probes' variable. */
const MEETING_UNNAMED = /(?<![\w./-])(?:git|make|npm|tar|rsync|zip|du|set -\w*a\w*|allexport)(?![\w.-])/;

/** What the probes cost, at most. */
const SECONDS_FOR_STEP = 0.002;

export class Reading {
  readonly #names: Bytes[];
  readonly #naming: RegExp;
  /** The commands that have named a script, less those that have then started it. */
  readonly #suspects = new Set<Step>();
  readonly #commands = new Set<Bytes>();
  #count = 0;

  constructor(points: readonly Point[]) {
    this.#names = [...new Set(points.map(({ script }) => script.name))];
    this.#naming = new RegExp(
      `(?<![\\w.-])(?:${[...this.#names.map(escapeRegex), 'BASH_SOURCE', '\\$\\{?0'].join('|')})(?![\\w.-])`,
    );
  }

  note(step: Step, isFaked: boolean): void {
    const { point, parent, fields } = step;
    this.#count++;
    if (parent && (parent.point.script !== point.script || point.isEntry) && parent.point.kind !== 'pipeline')
      this.#suspects.delete(parent);
    if (
      !point.text ||
      (point.kind !== 'pipeline' && !point.text.includes('<') && (isFaked || ONLY_NAMING.test(point.name)))
    )
      return;
    const text = fillWords(point.text, point.words, fields, (field) => field);
    if (this.#commands.size < 1000) this.#commands.add(text);
    if (this.#naming.test(text) || (MEETING_UNNAMED.test(text) && !isFaked)) this.#suspects.add(step);
  }

  /** `code` is the case's own. */
  mayHaveMetProbes({ outputs, scripts }: Run, code: Bytes): boolean {
    const isSlowed = Object.values(scripts).some(
      ({ ending }) => ending.kind === 'timeout' && this.#count * SECONDS_FOR_STEP > ending.seconds / 10,
    );
    const showsProbes = [...outputs.values()].some(({ text = '' }) => /_fake_(?:at|status)\b/.test(text));
    return (
      isSlowed ||
      showsProbes ||
      this.#suspects.size > 0 ||
      readingOf(this.#names)([withoutComments(code), ...this.#commands].join('\n'))
    );
  }
}
