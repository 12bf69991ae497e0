import { refuseNewer } from '../shim/backend';
import {
  type Surroundings,
  isFrontend,
  isNewerFrontend,
  isOurFrontend,
  isStub,
  renderFrontend,
  renderRare,
} from '../shim/frontend';
import { Refusal } from '../system/errors';
import { exists, mayAccess, readStart, stat } from '../system/files';
import type { Bytes } from '../text/bytes';
import { showWord, visible } from '../text/quote';
import { appendRules, indexPath, scanRules } from './index-file';
import { frontendOf } from './layout';
import { lookupFile } from './lookup';
import { orderPath, renderOrder } from './order';
import { type Rule, isPlain } from './rule';
import type { RuleSet } from './rule-set';
import type { Staging } from './staging';

/** Where a file that stood in a frontend's place waits for `--reset` to put it back. */
export const DISPLACED = '.displaced';

/** Holds the parts of the frontend that few calls need. */
export const rarePath = (home: Bytes): Bytes => `${home}/.rare`;

/** A command's frontend during one definition, and the files that it sources. */
export class Frontend {
  readonly #path: Bytes;
  readonly #wanted: Bytes;
  /** Undefined if there is no file. */
  readonly #present?: Bytes;
  hasAdopted = false;

  constructor(
    private readonly rules: RuleSet,
    private readonly staging: Staging,
    surroundings: Surroundings,
  ) {
    this.#path = frontendOf(rules.bindir, rules.command);
    this.#wanted = renderFrontend(this.#path, rules.command, surroundings);
    const found = stat(this.#path);
    if (found && !found.isFile()) throw new Refusal(`cannot put a fake at ${visible(this.#path)}: it is not a file`);
    if (found) this.#present = readStart(this.#path, Math.min(found.size, this.#wanted.length + 65536));
    if (isNewerFrontend(this.#present ?? '')) refuseNewer();
    if (isStub(this.#present ?? ''))
      throw new Refusal(`${showWord(rules.command)} is a stub; unstub it before you fake it`);
  }

  /** Takes in the backends that the original `fake` made. */
  adoptStrangers(): void {
    const { rules, staging } = this;
    if (isOurFrontend(this.#present ?? '') && exists(indexPath(rules.home))) return;
    const strangers = scanRules(rules.home);
    if (strangers.length === 0) return;
    // One at a time, because each lookup's name depends on those already there.
    const lookups = staging.another();
    try {
      for (const rule of strangers) {
        stageLookup(rules, lookups, rule);
        lookups.commit();
      }
    } finally {
      lookups.discard();
    }
    staging.masked(() => appendRules(rules.home, strangers));
    rules.refresh();
    this.hasAdopted = true;
  }

  /** Stages what changes, the frontend last. `added` is about to be the newest rule. */
  stage(added?: Rule): void {
    const { rules, staging } = this;
    const [present, rare] = [this.#present, rarePath(rules.home)];
    if (present !== this.#wanted || !exists(rare)) staging.file(rare, renderRare());
    // An earlier release's frontend had no order to keep, and anyone may have removed it.
    const hasOrder = exists(orderPath(rules.home));
    if (present !== this.#wanted || this.hasAdopted || !hasOrder || (added && rules.changesOrder(added))) {
      const loose = rules.loose(added);
      if (loose.length > 0 || hasOrder) staging.file(orderPath(rules.home), renderOrder(loose));
    }
    if (present === this.#wanted && mayAccess(this.#path, 'execute')) return;

    if (present !== undefined && !isFrontend(present)) staging.move(this.#path, `${rules.home}/${DISPLACED}`);
    if (!mayAccess(staging.file(this.#path, this.#wanted, true), 'execute')) {
      throw new Refusal(
        `nothing in ${visible(rules.bindir)} can be executed, as on a noexec mount, so the real ${showWord(rules.command)} would run; set FAKE_BINDIR to another directory`,
      );
    }
  }
}

export function stageLookup({ home }: RuleSet, staging: Staging, rule: Rule, old?: Rule): void {
  const lookup = isPlain(rule) ? lookupFile(home, rule, old) : undefined;
  if (lookup) staging.file(lookup.path, lookup.text);
}
