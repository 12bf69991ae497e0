/* eslint-disable @typescript-eslint/no-require-imports -- undici has no types for its parts */
import type { Client, Dispatcher } from 'undici';

interface Parts {
  Client: typeof Client;
  request: (this: Client, options: Dispatcher.RequestOptions) => Promise<Dispatcher.ResponseData>;
}

/** The two parts of undici that we use. Its index takes four times as long to load, and sets a global dispatcher. */
export const loadUndici = (): Parts => ({
  Client: require('undici/lib/dispatcher/client') as Parts['Client'],
  request: require('undici/lib/api/api-request') as Parts['request'],
});
