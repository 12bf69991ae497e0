import type { CallView } from '../inspect/views';

// What rnt tells a broker, and what a broker tells `fake log`. Text is as in `fake log --json`.

export const OUTCOMES = ['pass', 'fail', 'skip'] as const;

export interface CaseName {
  name: string;
  /** As rnt's report shows it. */
  path: string;
  /** Its real, absolute path. */
  dir: string;
}

/** The lines of one run. `id` tells its cases apart. */
export type RunEvent =
  | { event: 'run'; pid: number }
  | ({ event: 'start'; id: number; bindir: string } & CaseName)
  /** All that `calls.expected` is compared with, less `omitted` calls at the end. */
  | { event: 'calls'; id: number; calls: CallView[]; omitted?: number }
  | { event: 'end'; id: number; outcome: (typeof OUTCOMES)[number] };

export interface CaseView extends CaseName {
  outcome: (typeof OUTCOMES)[number] | 'running' | 'interrupted';
  /** Of the rnt that ran it. */
  pid: number;
}

export interface TestView {
  name: string;
  /** The absolute path of its bats file. */
  path: string;
}

/** A call belongs to the case, test or bindir that came last before it. */
export type LogEvent =
  | ({ event: 'case' } & CaseView)
  | ({ event: 'test' } & TestView)
  | { event: 'bindir'; path: string; removed: boolean }
  | { event: 'call'; call: CallView }
  /** Whole cases and bindirs, or calls of the last one named, that the broker no longer has. */
  | { event: 'dropped'; sections?: number; calls?: number };

export interface LogQuery {
  /** A case's name or path, or a bats test's name. */
  case?: string;
  prefix?: string[];
  mismatches?: boolean;
}
