import { toJsonLine } from '../inspect/calls';
import type { CallView } from '../inspect/views';
import { type Bytes, decode } from '../text/bytes';
import type { CaseView } from './events';
import type { Tail } from './tail';

/** What a section and each of its calls cost beside their text, in bytes. */
const SECTION_COST = 800;
export const CALL_COST = 40;

/** The calls of one case, bats test or bindir, in memory. */
export class Section {
  /** Lines of JSON, which take far less room than objects. One that was forgotten is empty. */
  calls: Bytes[] = [];
  /** How many have been dropped from the start. A call's number counts these too. */
  dropped = 0;
  /** The number of the first call in the log as it is now, after a `fake log --clear`. */
  first = 0;
  /** Calls that never reached us, or could not be read. */
  missing = 0;
  /** Whether `fake log --all --clear` has made this differ from the log on disk. */
  isEdited = false;
  /** Whether this bindir has had calls that are listed under bats tests. */
  hasTests = false;
  /** Set by `fake --reset`, until the next log is seen. That hides no earlier call, where `fake log --clear` does. */
  wasReset = false;
  weight = SECTION_COST;
  /** The history's clock when this last changed. */
  changed = 0;

  constructor(
    readonly key: string,
    /** Set while more calls may come. */
    public tail: Tail | undefined,
    /** Set for a case. */
    readonly view?: CaseView,
  ) {}

  get end(): number {
    return this.dropped + this.calls.length;
  }

  add(call: CallView): void {
    const line = toJsonLine(call);
    this.calls.push(line);
    this.weight += line.length + CALL_COST;
  }

  /** Undefined if it was dropped or forgotten. */
  get(number: number): CallView | undefined {
    const line = this.calls[number - this.dropped];
    return line ? (JSON.parse(decode(line)) as CallView) : undefined;
  }

  /** For a reader that takes its time. */
  copy(): Section {
    return Object.assign(new Section(this.key, undefined), this, { calls: this.calls.slice() });
  }

  replace(calls: readonly CallView[], missing: number): void {
    Object.assign(this, { calls: [], dropped: 0, first: 0, missing, weight: SECTION_COST });
    for (const call of calls) this.add(call);
  }

  forget(selects: (call: CallView) => boolean): void {
    this.isEdited = true;
    this.calls.forEach((line, index) => {
      const call = this.get(index + this.dropped);
      if (!call || !selects(call)) return;
      this.weight -= line.length;
      this.calls[index] = '';
    });
  }

  shrinkTo(weight: number): void {
    let count = 0;
    while (this.weight > weight && count < this.calls.length)
      this.weight -= (this.calls[count++] as Bytes).length + CALL_COST;
    this.calls.splice(0, count);
    this.dropped += count;
  }
}
