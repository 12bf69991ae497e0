import { basename, dirname } from 'node:path';
import { isFile, readWhole, realPath } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { isActual } from '../compare/pair';
import type { Job } from '../run/case';
import { type Area, Baseline, type Change, plainArea } from './baseline';
import { describeChanges } from './describe';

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
    const dir = realPath(form.dir);
    const isOutput = (path: Bytes): boolean => dirname(path) === dir && isActual(basename(path));
    this.#changes = this.#baseline?.changes().filter(({ path }) => !isOutput(path));
    for (const { before, after } of this.#changes ?? [])
      for (const entry of [before, after])
        if (entry?.content) entry.content = workspace.coverage?.withoutProbes(entry.content) ?? entry.content;
  }

  /** Undefined if `cmd` never began. */
  async describe(): Promise<Bytes | undefined> {
    return this.#changes && describeChanges(this.#changes, this.job.scope.paths());
  }
}
