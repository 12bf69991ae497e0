/** Seconds, on a clock that is never set. `performance` would cost a millisecond to load. */
export const now = (): number => process.uptime();

/** The milliseconds for which this process has had a processor. */
export function busyTime(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

export const pause = (milliseconds: number): Promise<void> =>
  new Promise((resolve) => setTimeout(resolve, milliseconds));
