import { spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { template, toolEnvironment } from '../shim/templates';
import { removeTree } from '../system/files';
import type { Bytes } from '../text/bytes';
import { escapeField } from '../text/quote';

// Removes the directories of sets that were never disposed of. Test runners kill their workers or hide
// the "exit" event from them, so a shell also waits for this process to end.

const directories = new Set<Bytes>();
let janitor: Socket | undefined;

/** Gives the function that removes the directory now. */
export function removeAtExit(directory: Bytes): () => void {
  directories.add(directory);
  update();
  return () => {
    removeTree(directory);
    directories.delete(directory);
    update();
  };
}

function update(): void {
  janitor ??= start();
  janitor.write(`${[...directories].map((directory) => escapeField(directory, ' ')).join(' ')}\n`);
}

function start(): Socket {
  process.once('exit', () => directories.forEach(removeTree));
  const child = spawn('/bin/sh', ['-c', template('shim/system') + template('library/janitor')], {
    cwd: '/',
    env: toolEnvironment(),
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  // The "exit" event still cleans up if it cannot run.
  child.on('error', () => undefined).unref();
  return (child.stdin as Socket).on('error', () => undefined).unref();
}
