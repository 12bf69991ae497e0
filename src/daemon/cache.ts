import { indexPath } from '../registry/index-file';
import { RuleSet } from '../registry/rule-set';
import { Refusal } from '../system/errors';
import { exists, stat } from '../system/files';
import type { Bytes } from '../text/bytes';

const MAX_COMMANDS = 2000;
const MAX_INDEX_BYTES = 16 * 1024 * 1024;
const IDLE_MS = 5 * 60_000;

/** A command has more rules than the broker keeps. Its clients work from the disk. */
export class TooLarge extends Refusal {}

/** The rules in memory, least recently used first. Dropping any of them costs only a re-read. */
export class RuleCache {
  readonly #entries = new Map<Bytes, { rules: RuleSet; usedAt: number }>();
  #weight = 0;

  open = (bindir: Bytes, command: Bytes): RuleSet => {
    const key = `${bindir}/${command}`;
    const known = this.#entries.get(key)?.rules;
    const rules = known ?? new RuleSet(bindir, command);
    this.#entries.delete(key);
    const weight = known?.weight ?? stat(indexPath(rules.home))?.size ?? 0;
    if (weight > MAX_INDEX_BYTES) throw new TooLarge(`a command's index is over ${MAX_INDEX_BYTES} bytes`);

    this.#weight -= rules.weight;
    this.#weight += rules.refresh().weight;
    this.#entries.set(key, { rules, usedAt: Date.now() });
    if (this.#entries.size > MAX_COMMANDS || this.#weight > MAX_INDEX_BYTES) this.#trim();
    return rules;
  };

  /** Drops what has vanished or gone idle. */
  sweep(): void {
    for (const [key, { rules, usedAt }] of this.#entries) {
      if (Date.now() - usedAt > IDLE_MS || !exists(rules.home)) this.#entries.delete(key);
    }
    this.#trim();
  }

  summary(): { bindirs: Bytes[]; rules: number } {
    this.sweep();
    const sets = [...this.#entries.values()].map(({ rules }) => rules.refresh());
    return {
      bindirs: [...new Set(sets.map(({ bindir }) => bindir))].sort(),
      rules: sets.reduce((sum, rules) => sum + rules.live().length, 0),
    };
  }

  #trim(): void {
    this.#weight = 0;
    for (const { rules } of this.#entries.values()) this.#weight += rules.weight;
    for (const [key, { rules }] of this.#entries) {
      // To below the limit, so that this loop is not paid on every new command.
      if (this.#entries.size <= MAX_COMMANDS * 0.9 && this.#weight <= MAX_INDEX_BYTES) break;
      this.#entries.delete(key);
      this.#weight -= rules.weight;
    }
  }
}
