import { relative } from 'node:path';
import { hideSecrets } from '../../../inspect/details';
import type { Secrets } from '../../../inspect/secrets';
import { isBelow } from '../../../system/files';
import { print } from '../../../system/stdio';
import type { Bytes } from '../../../text/bytes';
import { showWord, visible } from '../../../text/quote';
import { printWarning } from '../../report/warnings';
import type { Draft } from './compose';
import type { Recording } from './recording';

const EFFECTS_SHOWN = 5;

export function tellVariables({ variables, secrets }: Draft, inherited: string[]): void {
  if (variables.size > 0)
    print(`the script reads these variables of yours, so the case sets them: ${[...variables.keys()].join(', ')}\n`);
  if (secrets.size > 0) print(`the case has dummies for these secrets: ${[...secrets.values()].join(', ')}\n`);
  if (inherited.length > 0)
    printWarning(
      `the script reads ${inherited.join(', ')}, and the case gets what whoever runs it has; set that in rnt.profile`,
    );
}

/** Warns of the files that a replay cannot make, and of those that it changes for real. */
export function tellEffects({ changed, realCalls, paths }: Recording, cwd: Bytes, secrets: Secrets): void {
  const list = (files: Bytes[]): Bytes => {
    const shown = files
      .slice(0, EFFECTS_SHOWN)
      .map((path) => (isBelow(path, cwd) ? relative(cwd, path) || '.' : paths.abstract(path)));
    return (
      visible(hideSecrets(shown.join(', '), secrets)) +
      (files.length > EFFECTS_SHOWN ? ` and ${files.length - EFFECTS_SHOWN} more` : '')
    );
  };
  const madeBy = new Map<Bytes, Bytes[]>();
  for (const {
    argv: [command = ''],
    made,
  } of realCalls)
    if (made.length > 0) madeBy.set(command, [...(madeBy.get(command) ?? []), ...made]);
  for (const [command, files] of madeBy)
    printWarning(`${showWord(command)} made ${list(files)}, and a replay cannot: it gives only outputs`);
  if (madeBy.size > 0)
    printWarning(
      `if the script needs those files, record it again and add --allow ${visible([...madeBy.keys()].join())}, or give the fakes a --body`,
    );

  const made = new Set([...madeBy.values()].flat());
  const own = changed.filter((path) => !made.has(path));
  if (own.length > 0)
    printWarning(
      `the script changed ${list(own)}, and each run of the case does so for real; have the case work on a copy in $RNT_TMP`,
    );
}
