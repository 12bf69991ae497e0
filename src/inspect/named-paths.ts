import { resolve } from 'node:path';
import { isPlace } from '../shim/files';
import type { Bytes } from '../text/bytes';
// The paths that a call's arguments may name, each with the place that finds it again.

export interface NamedPath {
  place: Bytes;
  path: Bytes;
}

const LONGEST_PATH = 1024;

export function namedPaths(args: readonly Bytes[], cwd: Bytes): NamedPath[] {
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  // A short option is also found at the end of a cluster.
  const isOnce = (option: Bytes): boolean =>
    isPlace(option) &&
    args
      .slice(0, end)
      .filter(
        (arg) =>
          arg === option ||
          arg.startsWith(option.length === 2 ? option : `${option}=`) ||
          (option.length === 2 && /^-\w/.test(arg) && arg.endsWith(option.charAt(1))),
      ).length === 1;
  return args.flatMap((arg, index): NamedPath[] => {
    const attached = index < end ? (/^(--?[\w-]+)=(.+)$/s.exec(arg) ?? /^(-[A-Za-z])(.*[./].*)$/s.exec(arg)) : null;
    const before = index <= end && /^--?[A-Za-z][\w-]*$/.test(args[index - 1] ?? '') ? (args[index - 1] as Bytes) : '';
    // "-out" is a name, and "-fsSLo" a cluster.
    const option = attached?.[1] ?? (/^-\w*[A-Z]\w*$/.test(before) ? `-${before.at(-1)}` : before);
    const value = (attached?.[2] ?? arg).replace(/^@|^[^=/]*=[@<]([^;]*).*/s, '$1');
    const isOption = index < end && arg.startsWith('-');
    if ((isOption && !(attached && isOnce(option))) || !value || value.length > LONGEST_PATH) return [];
    const place = option && isOnce(option) ? option : index === args.length - 1 ? 'last' : String(index + 1);
    return [{ place, path: resolve(cwd, value) }];
  });
}
