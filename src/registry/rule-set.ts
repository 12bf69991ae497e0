import fs from 'node:fs';
import { ifPresent } from '../system/errors';
import { exists, readAt, stat, withFile } from '../system/files';
import { type Bytes, byteOrder } from '../text/bytes';
import { indexPath, parseLine, readHeader, scanRules } from './index-file';
import { homeOf } from './layout';
import { type Rule, type Selector, identity, isPlain } from './rule';

const SETTLED_MS = 2000;

const isLoose = (rule: Rule): boolean => !isPlain(rule) || rule.extent !== 'exact';

/** One command's rules in memory: an index over the disk, which `refresh` brings up to date. */
export class RuleSet {
  readonly home: Bytes;
  hasPatterns = false;
  /** The places that rules had before they were defined again under another chunk size. */
  readonly formerPlaces = new Set<string>();
  /** A later line in the index has a higher number. */
  readonly #rules = new Map<Bytes, Rule & { order: number }>();
  /** All but the exact literal ones, oldest first. */
  readonly #loose = new Map<Bytes, Rule>();
  /** The numbers of arguments that literal prefix rules have. */
  readonly #prefixLengths = new Set<number>();
  #order = 0;
  #stamp = '';
  #header = '';
  #offset = 0;

  constructor(
    readonly bindir: Bytes,
    readonly command: Bytes,
  ) {
    this.home = homeOf(bindir, command);
  }

  get size(): number {
    return this.#rules.size;
  }

  /** Differs after any change. */
  get generation(): number {
    return this.#order;
  }

  /** How much of the index has been read, in bytes. */
  get weight(): number {
    return this.#offset;
  }

  /** Reads what was added to the index, or all of it again if it is another one. */
  refresh(): this {
    const now = stat(indexPath(this.home));
    const stamp = now ? `${now.ino} ${now.size} ${now.ctimeMs}` : '';
    if (now && stamp === this.#stamp) return this;
    if (!now || !ifPresent(() => withFile(indexPath(this.home), 'r', (fd) => this.#readOn(fd)))) {
      this.#clear('');
      for (const rule of scanRules(this.home)) this.#add(rule);
    }
    // File times are coarse: an index made again within one tick could get the same inode, size and time.
    this.#stamp = now && Date.now() - now.ctimeMs > SETTLED_MS ? stamp : '';
    return this;
  }

  /** The rule with this selector, whether or not its backend is still there. */
  find(selector: Selector): Rule | undefined {
    return this.#rules.get(identity(selector));
  }

  /** The rules that are not exact literals, oldest first, as they will be once `added` is defined. */
  loose(added?: Rule): Rule[] {
    const rules = [...this.#loose.values()];
    if (!added || !isLoose(added)) return rules;
    const replaced = this.#loose.get(identity(added));
    return [...rules.filter((rule) => rule !== replaced), added];
  }

  /** Whether defining a rule can change what `inOrder` gives. */
  changesOrder(added: Rule): boolean {
    return isLoose(added) && (this.hasPatterns || !isPlain(added) || !this.#prefixLengths.has(added.args.length));
  }

  /** People delete backends by hand, so only the disk can say. */
  isLive(rule: Rule): boolean {
    return exists(this.implOf(rule));
  }

  implOf({ place }: Rule): Bytes {
    return `${this.home}/${place}/impl`;
  }

  /** 0 for the rule defined last, and more for each older one. */
  ageOf(rule: Rule): number {
    return this.#order - (this.#rules.get(identity(rule))?.order ?? 0);
  }

  /** Every rule that was ever indexed, in the byte order of the backends' paths. */
  all(): Rule[] {
    return [...this.#rules.values()].sort((left, right) => byteOrder(`${left.place}/impl`, `${right.place}/impl`));
  }

  live(): Rule[] {
    return this.all().filter((rule) => this.isLive(rule));
  }

  #readOn(fd: number): true {
    const header = readHeader(fd);
    const { size } = fs.fstatSync(fd);
    if (header !== this.#header || size < this.#offset) this.#clear(header);
    const added = readAt(fd, this.#offset, size - this.#offset);
    const whole = added.lastIndexOf('\n') + 1;
    for (const line of added.slice(0, whole).split('\n')) {
      const rule = parseLine(line);
      if (rule) this.#add(rule);
    }
    this.#offset += whole;
    return true;
  }

  #add(rule: Rule): void {
    const key = identity(rule);
    const entry = Object.assign(rule, { order: ++this.#order });
    const former = this.#rules.get(key)?.place;
    if (former !== undefined && former !== rule.place) this.formerPlaces.add(former);
    this.#rules.set(key, entry);
    if (!isLoose(rule)) return;
    this.#loose.delete(key);
    this.#loose.set(key, entry);
    if (isPlain(rule)) this.#prefixLengths.add(rule.args.length);
    else this.hasPatterns = true;
  }

  #clear(header: string): void {
    this.#rules.clear();
    this.#loose.clear();
    this.formerPlaces.clear();
    this.#prefixLengths.clear();
    this.hasPatterns = false;
    this.#order++;
    this.#header = header;
    this.#offset = 0;
  }
}

/** Gives a command's rules as they are now. The broker's version remembers them. */
export type OpenRules = (bindir: Bytes, command: Bytes) => RuleSet;

export const openRules: OpenRules = (bindir, command) => new RuleSet(bindir, command).refresh();
