import type { Bytes } from '../text/bytes';

/** Bytes in memory, or in a file. One that is the user's may change later, so it is copied and not linked. */
export type Content = { bytes: Bytes } | { path: Bytes; isUsers?: boolean };
