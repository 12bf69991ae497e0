import type { Bytes } from '../../../text/bytes';
import { quote } from '../../../text/quote';
import type { Observer } from '../../engine/changes';
import type { Site } from '../../engine/site';
import { readIfFile } from '../../suite/contents';

/** Notes the process ids that a run gives out, which tells a pid from any other number. */
export class PidRange implements Observer {
  /** That of the shell which starts the scripts, and the first and last of the run. */
  #pids: number[] = [];

  /** A throwaway system gives out the same pids each time, so `skipped` of them are used up first. */
  constructor(private readonly skipped: number) {}

  async enter(site: Site): Promise<void> {
    this.#pids = await probe(site, '(:); '.repeat(this.skipped));
  }

  async beforeTeardown(site: Site): Promise<void> {
    this.#pids.push(...(await probe(site, '')).slice(1));
  }

  has(pid: number): boolean {
    const [shell, first = Infinity, last = Infinity] = this.#pids;
    // They start again from a low one when they have run out.
    return pid === shell || (first <= last ? first < pid && pid < last : first < pid || pid < last);
  }
}

async function probe({ session, scope }: Site, before: Bytes): Promise<number[]> {
  const file = `${scope.stem}.pids`;
  await session.start(`${before}: & echo "$$ $!" >|${quote(file)}; wait`);
  return (readIfFile(file) ?? '').split(' ').map(Number);
}
