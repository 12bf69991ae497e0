import { Refusal } from '../../system/errors';
import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';
import type { ProjectCopy } from './copy/project';
import type { Host, Session } from './host';

/** This machine, on which a case runs in place. `root` is the run's temporary directory, and `copy` holds the cases if the project does not. */
export const machineHost = (root: Bytes, copy?: ProjectCopy): Host => ({
  variables: {},
  path: [],
  stemOf: (number, name) => `${root}/${number}-${name}`,
  async open({ worker, stem, dir, settings, roots: [tree], texts }) {
    if (texts && !copy) throw new Refusal('only a throwaway system or a copy can have other texts in its files');
    // A case that brings a system of its own must not run on this one by mistake.
    if (tree && settings.isolate !== false)
      throw new Refusal(`${visible(tree.path)} is for --isolate; put that in rnt.options, or else --no-isolate`);
    // A `kill 0`, a timeout and --strict end all of the shell's session, which must hold nothing of an earlier case's.
    if (worker.hasStrays ?? (settings.timeout || settings.strict)) await worker.renew();
    for (const [script, text] of texts ?? []) copy?.replace(script, text);
    let isQuiet: boolean | undefined;
    const session: Session = {
      start: (script) => ((isQuiet = undefined), worker.start(dir, script)),
      stop: () => worker.stop(stem),
      dir,
      areas: [],
      processes: () => worker.processes(stem),
      isQuiet: () => (isQuiet ??= worker.isQuiet(stem)),
      endLeftovers: () => (session.isQuiet() ? Promise.resolve([]) : worker.endLeftovers(stem)),
      settle: () => undefined,
      strandedFiles: () => [],
      close: () => void session.isQuiet(),
    };
    return session;
  },
});
