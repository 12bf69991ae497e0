import type { CallView } from '../../inspect/views';
import type { Case } from '../find/suite';
import type { Form } from '../form/form';
import type { Settings } from '../settings/read';
import type { Scope } from './scope';
import type { Worker } from '../host/worker';
import type { Workspace } from './workspace';

/** A case on a worker. */
export interface Job {
  workspace: Workspace;
  case: Case;
  form: Form;
  /** The case's own. */
  settings: Settings;
  scope: Scope;
  worker: Worker;
  /** Aborted on Ctrl-C. */
  interrupt: AbortSignal;
  /** Gets the calls as soon as they are known, for a broker. */
  onCalls?: (calls: CallView[], omitted: number) => void;
}
