import { Refusal, explain } from '../../system/errors';
import { isBelow, realPath } from '../../system/files';
import { makeTemporaryForPrograms } from '../../system/temporary';
import type { Bytes } from '../../text/bytes';
import type { SuiteDescription } from '../suite/case';
import type { Identity, Settings } from '../suite/settings';
import type { Host } from './host';
import { machineHost } from './machine';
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
