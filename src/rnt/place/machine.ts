import { Refusal } from '../../system/errors';
import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';
import type { Host, Runner } from './host';
import type { Worker } from './worker';

/** This machine, on which a case runs in place. `root` is the run's temporary directory. */
export const machineHost = (root: Bytes): Host => ({
  variables: {},
  path: [],
  stemOf: (id, name, mark) => `${root}/${id}-${name.replace(/[^\w-]/g, '').slice(0, 24)}${mark}`,
  // The run's directory keeps other users out.
  openLog: () => undefined,
  async open({ worker, stem, dir, settings, roots: [tree], texts }) {
    if (texts) throw new Refusal('only a throwaway system can have other texts in its files');
    // A case that brings a system of its own must not run on this one by mistake.
    if (tree && settings.isolate !== false)
      throw new Refusal(`${visible(tree.path)} is for --isolate; put that in rnt.options, or else --no-isolate`);
    // These two end all of the shell's session, which must hold nothing of an earlier case's.
    if (settings.timeout || settings.strict || worker.hasStrays()) await worker.renew();
    return {
      ...machineRunner(worker, dir, stem),
      dir,
      areas: [],
      processes: () => worker.processes(stem),
      endLeftovers: () => worker.endLeftovers(stem),
      settle: () => undefined,
      bringBack: () => [],
      close: () => undefined,
    };
  },
});

/** For scripts in `dir` whose $FAKE_SCOPE is `stem`. */
export const machineRunner = (worker: Worker, dir: Bytes, stem: Bytes): Runner => ({
  start: (script) => worker.start(dir, script),
  stop: () => worker.stop(stem),
});
