import { keptVariables, secretNames, selectCalls } from '../journal/query';
import { Refusal } from '../system/errors';
import { type Bytes, encode } from '../text/bytes';
import { liveRulesIn } from './rules';

/** Variables' names, by the values that must stay out of a script. */
export type Secrets = Map<Bytes, string>;

/**
 * The values of every variable that `--redact` has named, on any command: a secret of one is often
 * passed to another. It refuses if one is unknown, because the script could then hold it.
 */
export function gatherSecrets(bindir: Bytes, named: string[], env: Record<string, string | undefined>): Secrets {
  const secrets: Secrets = new Map();
  const [seen, missed] = [new Set<string>(), new Set(named)];
  for (const call of selectCalls(bindir)) {
    for (const [name, value] of keptVariables(bindir, call, 'redact')) {
      (value === undefined ? missed : seen).add(name);
      if (value) secrets.set(value, name);
    }
  }
  const ofRules = liveRulesIn(bindir).flatMap(({ settings }) => settings?.redact ?? []);
  for (const name of [...ofRules, ...secretNames(bindir)]) if (!seen.has(name)) missed.add(name);

  for (const name of new Set([...missed, ...seen])) {
    const value = env[name];
    if (value && !value.includes('\ufffd')) secrets.set(encode(value), name);
    else if (missed.has(name)) throw new Refusal(`--redact ${name}: ${whyUnknown(value, named.includes(name))}`);
  }
  return secrets;
}

function whyUnknown(value: string | undefined, isForExport: boolean): string {
  if (value) return 'the value is not UTF-8; export it before the calls, and give --redact to --record';
  if (isForExport) return 'the variable is empty or not exported, so its value is unknown';
  return 'the variable was not exported to a recorded call, so its value is unknown; export it, and try again';
}
