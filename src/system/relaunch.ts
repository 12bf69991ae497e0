import { spawn } from 'node:child_process';
import { ENDING_SIGNALS, dieBy } from './signals';

/** Runs a launcher with sh, after Yarn has given it to Node. */
export function relaunch(launcher: string): void {
  const child = spawn('/bin/sh', [launcher, ...process.argv.slice(2)], { stdio: 'inherit' });
  for (const signal of ENDING_SIGNALS) process.on(signal, () => child.kill(signal));
  child.on('exit', (status, signal) => (signal ? dieBy(signal) : process.exit(status ?? 1)));
}
