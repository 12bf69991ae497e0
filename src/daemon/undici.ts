/* eslint-disable @typescript-eslint/no-require-imports -- undici has no types for its parts */
import type { Client, Dispatcher } from 'undici';

interface Parts {
  Client: typeof Client;
  request: (this: Client, options: Dispatcher.RequestOptions) => Promise<Dispatcher.ResponseData>;
}

/**
 * For a short-lived process of our own. V8 would optimise undici's WebAssembly parser in the background,
 * and Node would wait a tenth of a second for that before it ends.
 */
export function skipOptimising(): void {
  for (const flag of ['--no-wasm-tier-up', '--no-wasm-dynamic-tiering'])
    process.getBuiltinModule('node:v8').setFlagsFromString(flag);
}

/** The two parts of undici that we use. Its index takes four times as long to load, and sets a global dispatcher. */
export const loadUndici = (): Parts => ({
  Client: require('undici/lib/dispatcher/client') as Parts['Client'],
  request: require('undici/lib/api/api-request') as Parts['request'],
});
