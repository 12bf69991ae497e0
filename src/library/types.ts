/// <reference lib="esnext.disposable" preserve="true" />
import type { RuleOptions as FixedOptions } from '../api/rule-options';
import type { CallView as Call, RuleView as Rule } from '../inspect/views';

export type { Call, Rule };

export interface FakesOptions {
  /** The environment to build on. Default: `process.env`. */
  env?: Record<string, string | undefined>;
  /** Start a private broker, which makes patterns fast. Default: use the running one, if any. */
  broker?: boolean;
}

/** What a handler gives. With nothing set, the fake prints nothing and exits 0. */
export interface Answer {
  stdout?: string | Uint8Array;
  stderr?: string | Uint8Array;
  exit?: number;
}

export type Handler = (call: Call) => Answer | void | Promise<Answer | void>;

export interface RuleOptions extends FixedOptions {
  /** Computes each answer, in this process. The program under test must be started asynchronously. */
  handler?: Handler;
}

export interface Fakes {
  /** The bindir. */
  readonly dir: string;
  /** Spawn the program under test with this. */
  readonly env: Record<string, string | undefined>;
  /** Makes `argv[0]` answer the call `argv`. */
  define(argv: readonly string[], options?: RuleOptions): Promise<void>;
  /** The calls so far, oldest first: all, or those that start with `prefix`. */
  calls(...prefix: string[]): Call[];
  calls(prefix: readonly string[]): Call[];
  rules(): Rule[];
  /** Rejects with a handler's error, or with the explanation if a `times` or `ordered` does not hold or a call mismatched. With commands, it checks only those. */
  verify(...commands: string[]): Promise<void>;
  verify(commands: readonly string[]): Promise<void>;
  /** A sh script that replays the recorded calls. */
  exportScript(): Promise<string>;
  /** Removes all fakes, or those of one command, with their calls. */
  reset(command?: string): Promise<void>;
  dispose(): Promise<void>;
  [Symbol.asyncDispose](): Promise<void>;
}
