import { basename, dirname } from 'node:path';
import { placementOf } from '../../registry/absolute';
import { listCommands } from '../../registry/bindir';
import { frontendOf } from '../../registry/layout';
import { isFile, readWhole, realPath } from '../../system/files';
import { isGuard } from '../../system/isolated';
import type { Bytes } from '../../text/bytes';
import { isActual } from '../compare/pair';
import type { Job } from '../run/job';
import { type Area, Baseline, type Change, plainArea } from './baseline';
import { describeChanges } from './describe';
import { readEntry } from './entry';

/** What a call writes to a bindir other than the case's, or beside a broker's pipes. */
const BOOKKEEPING = /\/\.fake-rnt\.(?:log$|d(?:\/|$))|\/\.[0-9a-z]{16,}-\d+-taken$|\/pipes-1\/\d+\.(?:lock|req|rep)$/;

/** What one run of `cmd` does to files. */
export class Effects {
  #baseline?: Baseline;
  #changes?: Change[];

  /** `areas` are watched beside the scratch directory. */
  constructor(
    private readonly job: Job,
    private readonly areas: readonly Area[],
  ) {}

  /** Modes must not depend on who runs the suite. A case may also have a files.expected for an output of its own. */
  get wantsUsualUmask(): boolean {
    const file = `${this.job.form.dir}/files.expected`;
    const text = isFile(file) ? readWhole(file) : '';
    return text.trim() === '' || /^(?:created|changed|removed) /m.test(text);
  }

  start = (): void => {
    this.#baseline = new Baseline([plainArea(this.job.scope.scratch), ...this.areas]);
  };

  stop(): void {
    const { form, workspace } = this.job;
    if (this.areas.length > 0) this.#adoptFakes();
    const dir = realPath(form.dir);
    const isOutput = (path: Bytes): boolean => dirname(path) === dir && isActual(basename(path));
    this.#changes = this.#baseline?.changes().filter(({ path }) => !isOutput(path) && !BOOKKEEPING.test(path));
    for (const { before, after } of this.#changes ?? [])
      for (const entry of [before, after]) {
        if (!entry?.content) continue;
        entry.isFake ||= isGuard(entry.content);
        entry.content = workspace.coverage?.withoutProbes(entry.content) ?? entry.content;
      }
  }

  /** A fake at a path is the test's doing. What the script then does to it is an effect. */
  #adoptFakes(): void {
    const { bindir } = this.job.scope;
    for (const command of listCommands(bindir)) {
      const { file, made = [] } = placementOf(bindir, command) ?? {};
      const frontend = readEntry(frontendOf(bindir, command));
      for (const dir of made) this.#baseline?.adopt(dir, { kind: 'directory', mode: 0o755, size: 0 });
      if (file && frontend) this.#baseline?.adopt(file, { ...frontend, mode: 0o755, isFake: true });
    }
  }

  /** Undefined if `cmd` never began. */
  async describe(isWhole = false): Promise<Bytes | undefined> {
    return this.#changes && describeChanges(this.#changes, this.job.scope.paths(), isWhole);
  }

  /** The changed files whose text is too large to be known. */
  get unread(): Bytes[] {
    const changed = this.#changes?.filter(({ before, after }) => after?.digest && after.digest !== before?.digest);
    return changed?.map(({ path }) => this.job.scope.paths().abstract(path)) ?? [];
  }
}
