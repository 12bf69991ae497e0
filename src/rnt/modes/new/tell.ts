import { relative } from 'node:path';
import { hideSecrets } from '../../../inspect/details';
import { tellLost } from '../../../inspect/replay-files';
import { isBelow } from '../../../system/files';
import { print } from '../../../system/stdio';
import type { Bytes } from '../../../text/bytes';
import { visible } from '../../../text/quote';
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

/** Warns of what a replay cannot do with files, and of those that it changes for real. */
export function tellEffects(
  { changed, realCalls, paths }: Recording,
  cwd: Bytes,
  { secrets, keepsFiles }: Draft,
): void {
  const spell = (path: Bytes): Bytes =>
    hideSecrets(isBelow(path, cwd) ? relative(cwd, path) || '.' : paths.abstract(path), secrets);
  const list = (files: Bytes[]): Bytes =>
    visible(files.slice(0, EFFECTS_SHOWN).map(spell).join(', ')) +
    (files.length > EFFECTS_SHOWN ? ` and ${files.length - EFFECTS_SHOWN} more` : '');
  const lost = realCalls.flatMap(({ argv: [command = ''], effects }) => tellLost(command, effects, spell));
  new Set(lost).forEach(printWarning);
  if (lost.length > 0)
    printWarning('if the script needs that, record it again with --allow for that command, or give its fake a --body');
  const given = new Set(realCalls.flatMap(({ effects }) => effects.given.map(({ path }) => path)));
  if (!keepsFiles && given.size > 0)
    printWarning(`the case does not check what ${list([...given])} held, since a replay that did so failed`);

  if (changed.length > 0)
    printWarning(
      `the script changed ${list(changed)}, and each run of the case may do so for real, over your later edits; have the case work on a copy in $RNT_TMP`,
    );
}
