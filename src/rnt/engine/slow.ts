import type { Bytes } from '../../text/bytes';
import { plural, visible } from '../../text/quote';
import type { Workspace } from './workspace';

const MINUTE_MS = 60_000;

/** Names what runs after 1, 2, 4... minutes, so that the log of a job that is killed says where it was. */
export async function namedWhenSlow<T>(
  { tell, isAttended }: Workspace,
  title: Bytes,
  showProcesses: () => Bytes[],
  work: Promise<T>,
): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const wait = (minutes: number): void => {
    const name = (): void => {
      tell([`${visible(title)} is still running after ${plural(minutes, 'minute')}`, ...showProcesses()].join('\n  '));
      wait(minutes * 2);
    };
    timer = setTimeout(name, Math.ceil(minutes / 2) * MINUTE_MS);
  };
  if (!isAttended) wait(1);
  try {
    return await work;
  } finally {
    clearTimeout(timer);
  }
}
