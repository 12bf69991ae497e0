import { readDetails, secretsOf, showDetails } from '../../inspect/details';
import { liveRulesIn } from '../../inspect/rules';
import type { Secrets } from '../../inspect/secrets';
import { hasAttachment } from '../../journal/query';
import { readLog } from '../../journal/read';
import type { Call } from '../../journal/record';
import { isFaked } from '../../registry/bindir';
import { tolerate } from '../../system/errors';
import { type Bytes, encode } from '../../text/bytes';
import { pathEntries } from '../suite/commands';
import type { Site } from './site';

/** Gives a function for the bindir whose fake answered a call, which has what its rule has kept. */
export function homeFinder(site: Site): (call: Call) => Bytes {
  return (call) => {
    if (call.kind === 'call' || !call.attachment) return site.scope.bindir;
    return otherBindirs(site).find((dir) => hasAttachment(dir, call, '') && isFaked(dir, call.command)) ?? '/dev/null';
  };
}

/** Where the fakes may be that a case meets and has not defined. */
export const otherBindirs = ({ turn, case: { settings } }: Site): Bytes[] =>
  [turn.suite.hooks?.bindir ?? [], pathEntries(settings.vars.PATH ?? '', settings.cwd)].flat();

/** A secret of one rule's is often passed to another, or as an argument. */
export function secretsIn(bindir: Bytes, homeOf: (call: Call) => Bytes): Map<Bytes, string> {
  const secrets = new Map<Bytes, string>();
  for (const call of readLog(bindir)) {
    if (!('command' in call) || !call.attachment) continue;
    const own = secretsOf(homeOf(call), call);
    if (own.size > 0 && showDetails(readDetails(homeOf(call), call)))
      own.forEach((name, value) => secrets.set(value, name));
  }
  return secrets;
}

/** The variables that the rules in a case's reach have named with `--redact`. */
export function redactedNames(site: Site): string[] {
  const bindirs = [site.scope.bindir, ...otherBindirs(site)];
  const rules = bindirs.flatMap((dir) => tolerate(['EACCES'], () => liveRulesIn(dir)) ?? []);
  return rules.flatMap(({ settings }) => settings?.redact ?? []);
}

/** All that must stay out of a report on a running case: what its calls have kept, and the caller's values of those variables. */
export function knownSecrets(site: Site): Secrets {
  const secrets = new Map([...callersSecrets(), ...secretsIn(site.scope.bindir, homeFinder(site))]);
  for (const name of [...redactedNames(site), ...site.case.settings.options.all('--redact')])
    if (process.env[name]) secrets.set(encode(process.env[name]), name);
  return secrets;
}

const NAMES = /TOKEN|SECRET|PASSW|PASS$|PASSPHRASE|CREDENTIAL|(?:^|_)(?:API)?KEY(?:$|_)|(?:^|_)AUTH$/i;

export const looksSecret = (name: string): boolean => NAMES.test(name);

/** The caller's variables that are named like secrets. A shorter value would be found in text that has nothing to do with it. */
export const callersSecrets = (): Secrets =>
  new Map(
    Object.entries(process.env).flatMap(([name, value = '']) =>
      looksSecret(name) && value.length > 5 ? [[encode(value), encode(name)] as const] : [],
    ),
  );
