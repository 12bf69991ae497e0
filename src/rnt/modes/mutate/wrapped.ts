import { template } from '../../../shim/templates';
import { makeDirectory, removeTree, write } from '../../../system/files';
import { makeTemporary } from '../../../system/temporary';
import { type Bytes, encode } from '../../../text/bytes';
import { showCommand } from '../../../text/quote';
import type { SuiteDescription } from '../../suite/case';
import { readCaseFiles, readSuiteFiles } from '../../suite/read';
import type { Settings } from '../../suite/settings';

/** Makes another runner's command a suite of one case, which gets all that any case does: a throwaway system, and limits. */
export async function asSuite<T>(
  settings: Settings,
  /** What runs, if that is not the command as it was typed. */
  words: readonly Bytes[] | undefined,
  use: (suite: SuiteDescription, args: Bytes[]) => Promise<T>,
): Promise<T> {
  const { target, args, cwd } = settings;
  const dir = makeTemporary('.rnt-wrapped');
  try {
    const place = { dir: `${dir}/command`, path: showCommand(target, args) };
    const files = { cmd: template('rnt/modes/mutate/wrapped'), 'exit.expected': '0\n' };
    makeDirectory(place.dir);
    for (const [name, text] of Object.entries(files)) write(`${place.dir}/${name}`, text);
    const suite = { ...readSuiteFiles({ dir, path: place.path }), dir, path: place.path, settings };
    const only = {
      ...place,
      ...readCaseFiles({ ...place, isFile: false }),
      name: 'command',
      isFile: false,
      suite,
      settings,
    };
    return await use({ ...suite, cases: [only] }, [
      cwd,
      encode(process.env.FAKE_BINDIR ?? ''),
      ...(words ?? [target, ...args]),
    ]);
  } finally {
    removeTree(dir);
  }
}
