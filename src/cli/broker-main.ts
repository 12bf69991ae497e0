import type { Mode } from '../daemon/broker';
import { READY } from '../daemon/spawn';
import { explain } from '../system/errors';
import { removeTree } from '../system/files';
import { ENDING_SIGNALS } from '../system/signals';
import { print } from '../system/stdio';
import { encode } from '../text/bytes';
import { startBroker } from './brokered';

// A broker in the background, as `src/daemon/spawn.ts` starts it.

async function serve(mode: Mode, directory: string): Promise<void> {
  const broker = await startBroker(directory, mode);
  if (broker) for (const signal of ENDING_SIGNALS) process.on(signal, broker.stop);
  // The parent holds the other end of stdin, so this comes even if it is killed.
  if (broker && mode !== 'detached') process.stdin.on('close', broker.stop).resume();
  try {
    print(READY);
  } catch {
    // Whoever started it has left; a detached broker is still wanted.
  }
  await broker?.stopped;
  if (mode !== 'detached' && process.stdin.destroyed) removeTree(directory);
}

serve(process.argv[2] as Mode, encode(process.argv[3] ?? '')).then(
  () => process.exit(0),
  (error: unknown) => {
    print(explain(error));
    process.exit(1);
  },
);
