import { dirname } from 'node:path';
import { isFile, list, makeDirectory, mayAccess, readStart, write } from '../../../system/files';
import { type Bytes, encode } from '../../../text/bytes';
import { escapeRegex } from '../../../text/pattern';
import { guardedVariables } from '../../engine/environment';

// A colleague has other variables. A new case must not lean on the recorder's without saying so.

/** Set by a shell or by rnt. */
const AUTOMATIC = /^(?:PATH|PWD|OLDPWD|SHLVL|IFS|PS\d|OPTIND|_|(?:RNT|FAKE|BASH)\w*)$/;

/** Programs need these to start at all, or their values would be wrong on another machine. */
const OF_MACHINE =
  /^(?:SHELL|HOME|TMPDIR|TZ|LANG|LANGUAGE|ENV|(?:LC_|LD_|DYLD_|XDG_|NODE_|PYTHON|PERL)\w+|(?:MAN|CD|GO|CLASS)PATH)$/;

const FILES_READ = 200;
const BYTES_READ = 1024 * 1024;

export const valueOf = (name: string): Bytes => encode(process.env[name] ?? '');

/** The caller's variables that a colleague may lack. */
export const personalVariables = (): string[] =>
  Object.keys(process.env).filter(
    (name) =>
      /^[A-Za-z_]\w*$/.test(name) &&
      !AUTOMATIC.test(name) &&
      !OF_MACHINE.test(name) &&
      !guardedVariables().includes(name),
  );

export const settingsOfMachine = (): string[] => Object.keys(process.env).filter((name) => OF_MACHINE.test(name));

function textAt(path: Bytes): Bytes {
  const text = isFile(path) && mayAccess(path, 'read') ? readStart(path, BYTES_READ) : '';
  return text.includes('\0') ? '' : text;
}

/** The code of these scripts, and of the files that they seem to source or run. */
export function sourceOf(scripts: readonly Bytes[], cwd: Bytes): Bytes {
  const [files, texts]: [Set<Bytes>, Bytes[]] = [new Set(scripts), []];
  for (const file of files) {
    const text = textAt(file).replace(/^\s*#.*/gm, '');
    texts.push(text);
    for (const [path] of text.matchAll(
      /(?<![\w$./-])(?:\.{1,2}\/)*[\w-]+(?:[./][\w-]+)+|(?<=[\w})"])(?<=[$][^\s/]*)\/[\w./-]+/g,
    ))
      for (const candidate of [dirname(file), cwd].map((dir) => `${dir}/${path}`))
        if (files.size < FILES_READ && textAt(candidate)) files.add(candidate);
  }
  return texts.join('\n');
}

/** The names that it may read as variables. */
export const namesIn = (source: Bytes): Set<string> =>
  new Set(
    [...source.matchAll(/\$\{?[#!]?(\w+)|(?:env\w*|ENV)\W{1,3}(\w+)/g)].map(([, name, quoted]) => name ?? quoted ?? ''),
  );

/** The variables that it sets for just this command, as in `PGPASSWORD=$secret pg_dump`. */
export function namesPassedTo(command: Bytes, source: Bytes): string[] {
  const assignment = `\\b([A-Za-z_]\\w*)=(?:"[^"\\n]*"|'[^'\\n]*'|[^\\s"'();&|])*(?:[ \\t]|\\\\\\n)+`;
  const prefixes =
    source.match(new RegExp(`(?<=^|[\\s;&|(])(?:${assignment})+(?=${escapeRegex(command)}(?![\\w=-]))`, 'g')) ?? [];
  return [
    ...new Set(
      prefixes.flatMap((prefix) => [...prefix.matchAll(new RegExp(assignment, 'g'))].map(([, name = '']) => name)),
    ),
  ];
}

/** The names that a profile or a hook gives a value. */
export const namesSetIn = (texts: readonly Bytes[]): Set<string> =>
  new Set(texts.flatMap((text) => [...text.matchAll(/\b\w+(?==)|(?<=\bunset\b[\w -]* )\w+/g)].map(([name]) => name)));

/** A real run needs the caller's variables, such as credentials. These are those that it keeps in a clean environment. */
export const keptForRecording = (): string[] => [
  ...personalVariables(),
  ...settingsOfMachine().filter((name) => !/^(?:HOME|TMPDIR|TZ|LANG|LANGUAGE|(?:LC|XDG)_\w+)$/.test(name)),
];

/**
 * Other values for some variables, as a colleague may have. They are not unset, since `rm -r "$BUILD"/*` is real.
 * Each is a directory with a file in it, which shows whether a script has used it so.
 */
export function otherValues(
  names: readonly string[],
  dir: Bytes,
): { variables: Record<string, Bytes>; used: () => string[] } {
  for (const name of names) {
    makeDirectory(`${dir}/${name}`);
    write(`${dir}/${name}/file`, '');
  }
  return {
    variables: Object.fromEntries(names.map((name) => [name, `${dir}/${name}`])),
    used: () => names.filter((name) => list(`${dir}/${name}`).join() !== 'file'),
  };
}

/** Those of `names` without which `passes` does not hold. It must hold with them all. */
export async function findNeeded(
  names: readonly string[],
  passes: (kept: string[]) => Promise<boolean>,
): Promise<string[]> {
  const needed: string[] = [];
  let rest = [...names];
  do {
    let [few, enough] = [0, rest.length];
    while (enough - few > 1) {
      const middle = (few + enough) >> 1;
      if (await passes([...needed, ...rest.slice(0, middle)])) enough = middle;
      else few = middle;
    }
    needed.push(...rest.slice(enough - 1, enough));
    rest = rest.slice(0, enough - 1);
  } while (rest.length > 0 && !(await passes(needed)));
  return needed;
}
