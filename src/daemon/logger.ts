import type pino from 'pino';
import { type Bytes, decode } from '../text/bytes';

type Method = (details: object, message: string) => void;

/** The broker's own log. It never holds a call's arguments, which can be secrets. */
export type Logger = Record<'info' | 'warn' | 'error', Method>;

/** Logs to a file, or with none to stderr. A `quiet` one drops info, and loads pino only on trouble. */
export function createLogger(file: Bytes | undefined, quiet: boolean): Logger {
  let logger: pino.Logger | undefined;
  const open = (): pino.Logger => {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded on first use, in code that cannot wait
    const create = require('pino') as typeof pino;
    const destination = create.destination({ dest: file ? decode(file) : 2, sync: true, append: false, mode: 0o600 });
    destination.on('error', () => undefined); // A full disk or a closed stderr must not stop the answers.
    return create({ base: { pid: process.pid }, timestamp: create.stdTimeFunctions.isoTime }, destination);
  };
  const method =
    (level: keyof Logger): Method =>
    (details, message) => {
      try {
        if (!quiet || level !== 'info') (logger ??= open())[level](details, message);
      } catch {
        // The directory of the log may be gone, and there is nowhere else to say so.
      }
    };
  return { info: method('info'), warn: method('warn'), error: method('error') };
}
