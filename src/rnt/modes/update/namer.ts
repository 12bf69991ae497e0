import type { Bytes } from '../../../text/bytes';
import { ANY, NAMED, type Names, type ValueKind, kindOfName } from '../../expect/names';

// Gives the random values of a case their placeholders. A value has one name in all of the case's files.

export class Namer {
  /** By the first run's values. */
  readonly #names = new Map<Bytes, Bytes>();
  /** A search tries names that it does not keep, so a new name gets its number only when it is written. */
  readonly #drafts = new Map<Bytes, Bytes | undefined>();
  readonly #used: Set<Bytes>;
  readonly #numbers = new Map<ValueKind, number>();

  /** `known` is what the old names were in the first run, and `oldTexts` are the case's expected files. */
  constructor(known: Names | undefined, oldTexts: readonly Bytes[]) {
    for (const [name, value] of known ?? []) this.#names.set(value, name);
    this.#used = new Set([...(known?.keys() ?? []), ...oldTexts.flatMap((text) => text.match(NAMED) ?? [])]);
  }

  nameFor = (kind: ValueKind, value: Bytes): Bytes => {
    // Two readings of a clock may be equal in one run and not in the next.
    if (kind === 'time' || kind === 'duration') return `<${kind}:${ANY}>`;
    if (!this.#names.has(value)) {
      const draft = `<${kind}:_draft_${String(this.#drafts.size).padStart(6, '0')}>`;
      this.#drafts.set(draft, undefined);
      this.#names.set(value, draft);
    }
    return this.#names.get(value) as Bytes;
  };

  kindOf = (value: Bytes): ValueKind | undefined => {
    const name = this.#names.get(value);
    return name === undefined ? undefined : kindOfName(name);
  };

  /** The text with a number for each new name, in the order in which they are met. */
  numbered(text: Bytes): Bytes {
    if (this.#drafts.size === 0) return text;
    return text.replace(NAMED, (name) => {
      if (!this.#drafts.has(name)) return name;
      return this.#drafts.get(name) ?? (this.#drafts.set(name, this.#unused(kindOfName(name))).get(name) as Bytes);
    });
  }

  #unused(kind: ValueKind): Bytes {
    let number = (this.#numbers.get(kind) ?? 0) + 1;
    while (this.#used.has(`<${kind}:${number}>`)) number++;
    this.#numbers.set(kind, number);
    return `<${kind}:${number}>`;
  }
}
