import { basename, dirname } from 'node:path';
import { placementOf } from '../../../registry/absolute';
import { listCommands } from '../../../registry/bindir';
import { frontendOf } from '../../../registry/layout';
import { realPath } from '../../../system/files';
import { isGuard } from '../../../system/isolated';
import type { Bytes } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import { isActual } from '../kinds';
import type { Paths } from '../paths';
import { type Scrub, applyScrubs } from '../scrub';
import { type Area, Baseline, type Change, MAX_LISTED, plainArea } from './baseline';
import { type Described, describeChanges, describeFully } from './describe';
import { readEntry } from './entry';

/** What a call writes to a bindir other than the case's, or beside a broker's pipes. */
const BOOKKEEPING = /\/\.fake-rnt\.(?:log$|d(?:\/|$))|\/\.[0-9a-z]{16,}-\d+-taken$|\/pipes-1\/\d+\.(?:lock|req|rep)$/;

export interface Watched {
  scratch: Bytes;
  /** The trees to watch beside it. */
  areas: readonly Area[];
  bindir: Bytes;
  /** The case's directory, whose outputs are no effects. */
  dir: Bytes;
  paths: () => Paths;
  scrubs: readonly Scrub[];
  /** The user's script for which a text stands in, if it does. */
  originalOf?: (text: Bytes) => Bytes | undefined;
}

/** Modes must not depend on who runs the suite. A case may also have a files.expected for an output of its own. */
export const wantsUsualUmask = (expected: Bytes): boolean =>
  expected.trim() === '' || /^(?:created|changed|removed) /m.test(expected);

/** What one run of `cmd` does to files. */
export class Effects {
  #baseline?: Baseline;
  #changes?: Change[];

  constructor(private readonly watched: Watched) {}

  start = (): void => {
    this.#baseline = new Baseline([plainArea(this.watched.scratch), ...this.watched.areas]);
  };

  stop(): void {
    const { areas, originalOf } = this.watched;
    if (areas.length > 0) this.#adoptFakes();
    const dir = realPath(this.watched.dir);
    const isOutput = (path: Bytes): boolean => dirname(path) === dir && isActual(basename(path));
    this.#changes = this.#baseline?.changes().filter(({ path }) => !isOutput(path) && !BOOKKEEPING.test(path));
    for (const { before, after } of this.#changes ?? [])
      for (const entry of [before, after]) {
        if (!entry?.content) continue;
        entry.isFake ||= isGuard(entry.content);
        entry.content = originalOf?.(entry.content) ?? entry.content;
      }
  }

  /** A fake at a path is the test's doing. What the script then does to it is an effect. */
  #adoptFakes(): void {
    const { bindir } = this.watched;
    for (const command of listCommands(bindir)) {
      const { file, made = [] } = placementOf(bindir, command) ?? {};
      const frontend = readEntry(frontendOf(bindir, command));
      for (const dir of made) this.#baseline?.adopt(dir, { kind: 'directory', mode: 0o755, size: 0 });
      if (file && frontend) this.#baseline?.adopt(file, { ...frontend, mode: 0o755, isFake: true });
    }
  }

  /** Undefined if `cmd` never began. */
  async describe(): Promise<Described | undefined> {
    const paths = this.watched.paths();
    const { scrubs } = this.watched;
    const scrub = (text: Bytes): Bytes => applyScrubs(text, scrubs, paths);
    return this.#changes && describeChanges(this.#changes, paths, scrub);
  }

  /** All that is true of the changes and that the listing does not spell out, for a search. Also what is not known. */
  async describeRest(): Promise<{ text: Bytes; unknown: Bytes[] }> {
    const [changes, paths] = [this.#changes ?? [], this.watched.paths()];
    const large = changes.filter(({ before, after }) => after?.digest && after.digest !== before?.digest);
    const gone = changes.map((change) => this.#baseline?.heldBy(change) ?? []);
    const unknown = [
      ...large.map(({ path }) => `${visible(paths.abstract(path))} is over 1 MiB`),
      ...changes.flatMap(({ path }, index) =>
        gone[index]?.length === MAX_LISTED ? `${visible(paths.abstract(path))} held over ${MAX_LISTED - 1} files` : [],
      ),
    ];
    return { text: await describeFully([...changes, ...gone.flat()], paths), unknown };
  }
}
