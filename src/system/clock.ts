/** Seconds, on a clock that is never set. `performance` would cost a millisecond to load. */
export const now = (): number => process.uptime();

export const pause = (milliseconds: number): Promise<void> =>
  new Promise((resolve) => setTimeout(resolve, milliseconds));
