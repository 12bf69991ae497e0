import fs from 'node:fs';
import { Refusal } from '../../../system/errors';
import { isBelow } from '../../../system/files';
import { type MountLine, bind, lockedOptions, readMounts } from '../../../system/mounts';
import { imitate } from '../../../system/rights';
import { type Bytes, native } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import type { Area } from '../../expect/effects/baseline';
import type { CaseNamespaces } from './case-namespaces';
import { type Devices, readOnlyBind } from './devices';
import type { Layer } from './layer';
import type { Layout } from './layout';

/** What one case's system is made of. */
export interface Parts {
  /** The directory of the run's file system in memory. */
  dir: Bytes;
  layout: Layout;
  devices: Devices;
  /** What lies over the skeleton. */
  layers: Layer[];
  /** The only places of the machine's that the case can write, and where it sees each. */
  shared: (readonly [source: Bytes, target: Bytes])[];
}

export interface Table {
  lines: MountLine[];
  areas: Area[];
}

/** Makes the overlays' directories in a case's namespaces, and gives the mounts. */
export function prepareTable(namespaces: CaseNamespaces, { dir, layout, devices, layers, shared }: Parts): Table {
  const root = `${dir}/root`;
  const areas: Area[] = [];
  const overlays = ['', ...layout.overlaid].map((top, index): MountLine => {
    const over = [...layers, layout.skeleton, layout.masks].filter((layer) => layer.has(top || '/'));
    const trees = [...over.map(({ name }) => `${dir}/${name}${top}`), ...(top ? [top] : [])];
    // By way of links, since a mount's options are short and cannot hold every name.
    const lower = trees.map((tree, level) => {
      if (/^[\w./-]{1,60}$/.test(tree)) return tree;
      fs.symlinkSync(native(tree), `${namespaces.store}/${index}-${level}`);
      return `case/${index}-${level}`;
    });
    for (const name of ['upper', 'work']) fs.mkdirSync(`${namespaces.store}/${name}${index}`);
    imitate(`${namespaces.store}/upper${index}`, layout.looksOf(top || '/'));
    areas.push({
      top,
      now: `/proc/${namespaces.pid}/root${top}/.`,
      written: `${namespaces.store}/upper${index}`,
      below: [...over.map((layer) => layer.pathOf(top)), ...(top ? [top] : [])],
    });
    const options = [`lowerdir=${lower.join(':')}`, `upperdir=case/upper${index}`, `workdir=case/work${index}`];
    return { source: 'rnt', target: root + top, type: 'overlay', options: ['userxattr', ...options] };
  });

  // Root needs no capability to write to the kernel's settings.
  const kernel = (target: Bytes): string[] => [
    ...new Set(['ro', 'nosuid', 'nodev', 'noexec', ...lockedOptions(layout.mounts, target)]),
  ];
  const lines = [
    ...overlays,
    ...layout.readOnly.map((path) => readOnlyBind(layout.mounts, path, root + path)),
    { source: devices.source, target: `${root}/dev`, type: 'none', options: ['rbind'] },
    { source: 'rnt', target: `${root}/proc`, type: 'proc', options: kernel('/proc') },
    { source: 'rnt', target: `${root}/sys`, type: 'sysfs', options: kernel('/sys') },
    ...shared.map(([source, target]) => bind(source, root + target)),
  ];
  return { lines, areas };
}

/** The paths in the case that have not got their mount. mount(8) may pass over a line in silence, so this asks the kernel. */
export function findUnmounted({ pid }: CaseNamespaces, { dir, shared }: Parts, lines: readonly MountLine[]): Bytes[] {
  const root = `${dir}/root`;
  const mounts = readMounts(pid).filter(({ target }) => isBelow(target, root));
  const leak = mounts.find(
    ({ target, type, options }) =>
      !options.includes('ro') &&
      type !== 'devpts' &&
      !lines.some((line) => line.type === 'overlay' && type === 'overlay' && line.target === target) &&
      !shared.some(([, path]) => root + path === target),
  );
  if (leak) throw new Refusal(`${visible(leak.target.slice(root.length))} could not be made read-only`);
  return lines.flatMap(({ target }) =>
    mounts.some((mount) => mount.target === target) ? [] : target.slice(root.length),
  );
}
