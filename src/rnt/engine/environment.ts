import { dirname } from 'node:path';
import { isBelow, makeDirectory, write } from '../../system/files';
import { nodePath } from '../../system/installation';
import { type Bytes, encode } from '../../text/bytes';
import { quote } from '../../text/quote';
import { sandboxPath } from '../place/sandbox/sandbox';
import { repositoryVariables } from '../suite/git';
import type { Settings } from '../suite/settings';
import type { Changes } from './changes';
import type { OpenSuite } from './open-suite';
import type { Scope } from './scope';
import type { Launcher } from './scripts';
import type { Turn } from './turn';

// The sh that gives a script its variables. More names can be added to its end.

/** A CI job reads these files after each step, and takes their text for its own outputs and settings. */
const OF_JOB = /^(?:GITHUB|FORGEJO|GITEA)_(?:OUTPUT|ENV|PATH|STATE|STEP_SUMMARY)$/;

export const isJobFile = (name: string): boolean => OF_JOB.test(name);

/** What rnt and its fakes need, even under `--clean-env`. */
const OURS = /^(?:PWD|FAKE_(?:SHELL|TOOL_PATH)|RNT_(?:HITS|SH)_\w+)$/;

/** sh cannot unset a name that is no identifier, such as an exported function's, nor one that bash keeps read-only. */
const isPlain = (name: string): boolean =>
  /^[A-Za-z_]\w*$/.test(name) && !/^(?:SHELLOPTS|BASHOPTS|E?UID|PPID)$/.test(name);

/** The caller's variables that a script must not inherit, by what becomes of them. */
interface Withheld {
  unset: string[];
  /** Those that only `env` can take away. */
  odd: string[];
  files: string[];
}

/** The caller's variables that no script gets as they are, unless `--keep-env` says so. */
export const guardedVariables = (names = Object.keys(process.env)): string[] => [
  ...repositoryVariables(names),
  ...names.filter(isJobFile),
];

const known = new WeakMap<Settings, Withheld>();

function withheldBy(settings: Settings, isClean: boolean): Withheld {
  const names = Object.keys(process.env);
  const isHeld = (name: string): boolean => !settings.keptVariables.includes(name);
  const dropped = isClean ? [...names, 'OLDPWD'].filter((name) => !OURS.test(name)) : repositoryVariables(names);
  return {
    unset: dropped.filter((name) => isHeld(name) && isPlain(name)),
    odd: dropped.filter((name) => isHeld(name) && !isPlain(name)),
    files: isClean ? [] : names.filter((name) => isJobFile(name) && isHeld(name) && process.env[name]),
  };
}

/** The variables of `rnt.before` and `rnt.after`, which may need the caller's for what they set up. */
export const environmentOfHooks = (suite: OpenSuite, stem: Bytes): Bytes =>
  environmentOf(suite, stem, withheldBy(suite.description.settings, false), [suite.workspace.settings.vars.PATH], {});

/** Also gives the words to put before each command. */
export function environmentOfCase(
  turn: Turn,
  scope: Scope,
  { sh, variables }: Changes,
): Pick<Launcher, 'exports' | 'before'> {
  const { workspace, suite, slot, directory } = turn;
  const { settings, variant } = turn.case;
  const { host, sandbox, stem } = scope;
  const withheld = known.get(settings) ?? withheldBy(settings, settings.cleansEnvironment);
  known.set(settings, withheld);
  const { PATH } = workspace.settings.vars;
  const path = [
    suite.hooks?.bindir,
    sh && (!sandbox || sandbox.names.includes('sh')) ? dirname(sh) : undefined,
    ...(sandbox
      ? [sandboxPath(sandbox, stem)]
      : [PATH, ...host.path.filter((entry) => !PATH?.split(':').includes(entry))]),
  ];
  const exports = environmentOf(suite, stem, withheld, path, {
    ...(settings.cleansEnvironment && cleanWorld(settings, scope)),
    ...host.variables,
    ...(sandbox && { FAKE_TOOL_PATH: sandbox.toolPath }),
    ...variables,
    ...(variant && Object.fromEntries(variant.values)),
    RNT_CASE: directory.path,
    RNT_SLOT: String(slot.number),
  });
  const odd = withheld.odd.flatMap((name) => ['-u', encode(name)]);
  return { exports, before: odd.length > 0 ? ['/usr/bin/env', ...odd] : [] };
}

/** A throwaway system keeps its HOME, since what a script writes there is worth listing. */
function cleanWorld({ isolate, keptVariables }: Settings, { scratch }: Scope): Record<string, Bytes> {
  const home = isolate ? encode(process.env.HOME ?? '/') : `${scratch}/home`;
  const world = Object.entries({ HOME: home, TMPDIR: `${scratch}/tmp`, LC_ALL: 'C', TZ: 'UTC' }).filter(([name]) =>
    // LC_ALL would override the rest of a locale.
    keptVariables.every((kept) => kept !== name && !(name === 'LC_ALL' && /^(?:LANG$|LC_)/.test(kept))),
  );
  for (const [, value] of world) if (isBelow(value, scratch)) makeDirectory(value, 0o755);
  return Object.fromEntries(world);
}

function environmentOf(
  { workspace, description, shared }: OpenSuite,
  stem: Bytes,
  { unset, files }: Withheld,
  path: readonly (Bytes | undefined)[],
  more: Record<string, Bytes>,
): Bytes {
  const variables: Record<string, Bytes> = {
    PATH: [`${stem}.bin`, workspace.tools, ...path].filter(Boolean).join(':'),
    FAKE_BINDIR: `${stem}.bin`,
    FAKE_BROKER: workspace.broker,
    FAKE_NODE: nodePath,
    FAKE_SCOPE: stem,
    RNT_TMP: `${stem}.tmp`,
    RNT_SKIP: `${stem}.skip`,
    RNT_SUITE: description.dir,
    RNT_SHARED: shared,
  };
  for (const name of files) write((variables[name] = `${stem}.${name}`), '');
  const words = Object.entries(Object.assign(variables, workspace.variables, more)).map(
    ([name, value]) => `${name}=${quote(value)}`,
  );
  return `${unset.length > 0 ? `unset ${unset.join(' ')}; ` : ''}export PWD ${words.join(' ')}`;
}
