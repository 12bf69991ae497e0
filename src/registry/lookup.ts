import { requireArguments, assign } from '../shim/templates';
import { exists, read } from '../system/files';
import type { Bytes } from '../text/bytes';
import { digest, groupOf } from './layout';
import type { Rule } from './rule';

// `.CMD/.lookup` lets `src/shim/lookup.sh` find a plain rule with one stat, however many there are.
// A rule's file is named for its arguments. Where that name is too long, taken by another rule,
// or not ASCII, which APFS may refuse, the file goes in a directory for its group, which sh tries
// file by file.

export const lookupDirectory = (home: Bytes): Bytes => `${home}/.lookup`;

/** The file that leads sh to this rule, unless it is already there. */
export function lookupFile(home: Bytes, rule: Rule, old?: Rule): { path: Bytes; text: Bytes } | undefined {
  const test = `${requireArguments(rule.args)}# found\n`;
  const text = test + assign({ found: rule.place });
  const name = `${groupOf(rule)}${rule.args.map((arg) => ` ${arg}`).join('')}.`.replaceAll('/', '%');
  const path = `${lookupDirectory(home)}/${name}`;
  const held = name.length <= 255 && exists(path) ? read(path) : undefined;
  if (held === text) return undefined;
  // sh tries the name first, so a file of the first release's, which wrote other tests and names, is replaced.
  const isOwn = held?.startsWith(test) || (old && held?.endsWith(assign({ found: old.place })));
  if (isOwn || (held === undefined && /^[ -~]{1,255}$/.test(name))) return { path, text };
  return { path: `${lookupDirectory(home)}/${groupOf(rule)}/${digest(rule.args)}`, text };
}

/** Whether a name in the lookup directory, or in one of its groups, is of our making. */
export const isLookupName = (name: Bytes): boolean => /^\d+[-+](?: .*)?\.$|^[0-9a-f]{64}$/s.test(name);
