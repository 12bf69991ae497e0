import type { Bytes } from '../../text/bytes';

/** How a script has ended. */
export type Ending =
  | { kind: 'exit'; status: number }
  | { kind: 'timeout'; seconds: number }
  | { kind: 'interrupt' }
  /** It could get no further, as when it waits for an answer that there is none of. */
  | { kind: 'stalled'; cause: Bytes }
  /** A profile failed or ended the shell, so the script never began. */
  | { kind: 'unreached' }
  /** rnt does not know how the script ended, or could not start it. */
  | { kind: 'lost'; cause: Bytes };
