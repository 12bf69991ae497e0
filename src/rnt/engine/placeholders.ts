import { basename, dirname } from 'node:path';
import { realPath } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { Paths } from '../expect/paths';
import type { Host } from '../place/host';
import { repositoryOf } from '../suite/project';
import type { Turn } from './turn';

/** A case file's directory may have gone by now. */
const spellings = (path: Bytes): Bytes[] => [
  path,
  realPath(path) ?? `${realPath(dirname(path)) ?? dirname(path)}/${basename(path)}`,
];

/** What stands for which path in one case's expected files. Of two for one path, the earlier is written. */
export function placeholdersOf({ suite, directory }: Turn, own: { scratch: Bytes; bindir: Bytes; host: Host }): Paths {
  const copy = suite.unpacker?.copy?.dir;
  const suites = [...spellings(suite.description.dir), ...(copy ? [copy] : [])];
  const home = own.host.variables.RNT_HOME;
  return new Paths({
    $RNT_TMP: [own.scratch],
    $FAKE_BINDIR: [own.bindir],
    $RNT_CASE: spellings(directory.path),
    $RNT_SUITE: suites,
    $RNT_SHARED: [suite.shared],
    ...(home ? { $RNT_HOME: spellings(home) } : undefined),
    ...directoriesAbove(suites),
  });
}

/** A script often prints its own place. That is the suite's parent, or some other directory of its repository. */
function directoriesAbove(suites: Bytes[]): Record<string, Bytes[]> {
  const found: Record<string, Bytes[]> = {};
  let [placeholder, paths] = ['$RNT_SUITE', suites];
  const real = (): Bytes => paths[1] as Bytes;
  const repository = repositoryOf(real());
  // One such as /tmp or /app would stand in output that has nothing to do with the checkout.
  while (real() !== repository && dirname(dirname(real())) !== '/') {
    [placeholder, paths] = [`${placeholder}/..`, paths.map(dirname)];
    found[placeholder] = paths.filter((path) => dirname(path) !== '/');
  }
  return real() === repository ? found : Object.fromEntries(Object.entries(found).slice(0, 1));
}
