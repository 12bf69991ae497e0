import { Refusal, explain } from '../../system/errors';
import { isBelow, realPath } from '../../system/files';
import { makeTemporaryForPrograms } from '../../system/temporary';
import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';
import type { SuiteDescription } from '../suite/case';
import type { Identity, Settings } from '../suite/settings';
import type { ProjectCopy } from './copy/project';
import type { Host, Session } from './host';
import type { StandIns } from './stand-ins/stand-ins';

// The one place that chooses where a case runs.

/** Throwaway systems cannot be made here. */
export class NoIsolation extends Refusal {}

export interface Hosts {
  of(settings: Settings): Host;
  close(): Promise<void>;
}

/** For each case, whom it runs as in a system of its own, if it has one. */
const identitiesIn = (suites: readonly SuiteDescription[]): (Identity | undefined)[] =>
  suites.flatMap(({ cases }) => cases.map(({ settings }) => settings.isolate || undefined));

/** Whether any case uses this machine's broker. */
export const usesMachine = (suites: readonly SuiteDescription[]): boolean => identitiesIn(suites).includes(undefined);

/** Makes the run's temporary directory: outside its suites, and where every host can see it. */
export function makeRoot(suites: readonly SuiteDescription[]): Bytes {
  const hasSystems = identitiesIn(suites).some(Boolean);
  const homes = suites.flatMap(
    ({ dir, cases }) => realPath(cases.length === 1 && !cases[0]?.isFile ? (cases[0]?.dir ?? dir) : dir) ?? [],
  );
  const isSeen = (parent: Bytes): boolean => !hasSystems || !/^\/(?:dev|run)(?:\/|$)/.test(parent);
  // Hidden from an installer that ends by emptying /tmp.
  return makeTemporaryForPrograms(
    hasSystems ? '.rnt' : 'rnt',
    (parent) => !homes.some((home) => isBelow(parent, home)) && isSeen(parent),
  );
}

/** `count` is of the runs to come. */
export async function startHosts(
  settings: Settings,
  suites: readonly SuiteDescription[],
  root: Bytes,
  standIns: StandIns | undefined,
  count: number,
): Promise<Hosts> {
  const wanted = identitiesIn(suites);
  const identities = new Set(wanted.flatMap((identity) => identity ?? []));
  const needs = {
    settings,
    root,
    identities,
    suites: suites.map(({ dir }) => dir),
    count,
    substitutes: standIns?.files ?? [],
  };
  const refuse = (error: unknown): never => {
    throw new NoIsolation(explain(error));
  };
  const isolation =
    identities.size > 0 ? await (await import('./isolate/index')).Isolation.start(needs).catch(refuse) : undefined;
  const hosts = new Map<Identity | undefined, Host | undefined>([
    [undefined, machineHost(root, standIns?.substitution.copy)],
  ]);
  for (const identity of identities) hosts.set(identity, isolation?.hostFor(identity));
  return {
    of({ isolate }) {
      const host = hosts.get(isolate || undefined);
      if (!host) throw new Refusal('the case asks for --isolate, which the run did not know at its start');
      return host;
    },
    close: async () => isolation?.close(),
  };
}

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
