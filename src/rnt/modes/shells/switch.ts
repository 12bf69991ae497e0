import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { basename } from 'node:path';
import { Refusal } from '../../../system/errors';
import { makeDirectory, makeLink, read, remove, write } from '../../../system/files';
import { type Bytes, decode } from '../../../text/bytes';
import { cite, quote, visible } from '../../../text/quote';
import type { Changes } from '../../engine/changes';
import type { Turn } from '../../engine/turn';
import { codeOfSuites } from '../../engine/work';
import { isExpectation } from '../../expect/kinds';
import { seemsToStart } from '../../lint/script-text';
import { PAST_COPY } from '../../place/stand-ins/in-copy';
import type { StandIns } from '../../place/stand-ins/stand-ins';
import type { SuiteDescription } from '../../suite/case';
import type { Contents } from '../../suite/contents';
import { isCaseName } from '../../suite/find';
import type { NamedShell } from '../../suite/settings';
import { argumentsOfSh, findShScripts } from './scripts';

const USUAL = '/bin/sh';
const PROBE_MS = 30_000;

/**
 * Makes another shell the `sh` of a run. Each script for sh gets a `#!` line that names a small starter, and that
 * looks up the run's shell. So one substitution serves all shells, and lines keep their numbers.
 */
export class ShellSwitch {
  /** Holds the path of a run's sh. */
  readonly variable: string;
  readonly #scripts: Bytes[];
  /** The new `#!` lines, by the old. */
  readonly #lines = new Map<Bytes, Bytes>();
  /** The names of the scripts that any run has started by a `#!` line of ours. */
  readonly #started = new Set<Bytes>();
  readonly #missed = new Set<Bytes>();
  readonly #paths = new Map<Bytes, Bytes>();

  constructor(
    private readonly standIns: StandIns,
    suites: readonly SuiteDescription[],
    cwd: Bytes,
  ) {
    this.variable = `RNT_SH_${standIns.root.slice(-6)}`;
    this.#scripts = findShScripts(suites, cwd);
    if (standIns.isSerial) this.#link([standIns.probeDirectory.path], USUAL);
    Object.assign(standIns, {
      rewrite: this.rewrite,
      restore: this.restore,
      onView: (dir: Bytes) => this.#link([dir], USUAL),
    });
    for (const script of this.#scripts) standIns.put(script, this.rewrite(standIns.textOf(script)));
    // Now, since a throwaway system may not see what is made later.
    for (const { source, variant } of suites.flatMap(({ cases }) => cases)) {
      if (variant === variant?.all[0] || !variant?.row)
        for (const { content } of source?.archive.sections ?? []) this.rewrite(content);
      if (variant?.shell) this.#pathOf(variant.shell);
    }
  }

  /** The text of any file, as the tests must have it. */
  rewrite = (text: Bytes): Bytes => {
    const [line = ''] = /^#!.*/.exec(text) ?? [];
    const args = argumentsOfSh(line);
    if (!args || text[line.length] === '\r' || [...this.#lines.values()].includes(line)) return text;
    if (!this.#lines.has(line)) {
      const { probeDirectory } = this.standIns;
      // By this name a copy of the script is known to hold something of ours.
      const starter = `${probeDirectory.path}-start-${this.#lines.size}.sh`;
      // What runs under env -i has lost the variable.
      const note = `{ echo "\${1##*/}" >>${probeDirectory.path}\${${probeDirectory.variable}-}/started; } 2>/dev/null`;
      write(
        starter,
        `${note}\nexec "\${${this.variable}:-${probeDirectory.path}/sh}" ${args.map(quote).join(' ')} "$@"\n`,
      );
      fs.chmodSync(starter, 0o644);
      this.#lines.set(line, `#!${USUAL} ${starter}`);
    }
    return this.#lines.get(line) + text.slice(line.length);
  };

  /** For an output that shows a script. */
  restore = (text: Bytes): Bytes => [...this.#lines].reduce((all, [old, now]) => all.replaceAll(now, () => old), text);

  /** Makes a run's shell that of its scripts, also of those that have lost their variables. */
  changesFor = ({ case: { variant, contents }, slot }: Turn): Changes | undefined => {
    if (!variant?.shell) return undefined;
    const { isSerial, probeDirectory } = this.standIns;
    const dirs = [slot.worker.view?.own[0] ?? [], isSerial ? probeDirectory.path : []].flat();
    const sh = this.#pathOf(variant.shell);
    const end = (): void => {
      this.#link(dirs, USUAL);
      const started = new Set(dirs.flatMap((dir) => read(`${dir}/started`)?.split('\n') ?? []));
      for (const dir of dirs) remove(`${dir}/started`);
      for (const name of started) this.#started.add(name);
      for (const script of this.#notStarted(contents, started)) this.#missed.add(script);
    };
    const observer = { start: () => this.#link(dirs, sh), end };
    return { sh, variables: { RNT_SHELL: variant.shell.name, [this.variable]: sh }, observers: [observer] };
  };

  #link(dirs: readonly Bytes[], sh: Bytes): void {
    for (const dir of dirs) {
      remove(`${dir}/sh`);
      makeLink(sh, `${dir}/sh`);
    }
  }

  /** After the run: a line for each script that has run under the system's sh after all, or may have. */
  unreached(suites: readonly SuiteDescription[]): Bytes[] {
    const bypassed = this.standIns.substitution.bypassed(codeOfSuites(suites));
    const missed = [...this.#missed, ...suites.flatMap(({ contents }) => this.#notStarted(contents, this.#started))];
    return this.#scripts.flatMap((script) => {
      const cause =
        this.standIns.whyLeft(script) ??
        (bypassed.includes(script)
          ? PAST_COPY
          : missed.includes(script) &&
            `a test names it and has not started it in the copy, so it may be that ${PAST_COPY}`);
      return cause ? `--shells does not reach ${visible(script)}: ${cause}` : [];
    });
  }

  /** In a copy of the project, a script that is called by its real path leaves no trace. These may be such scripts. */
  #notStarted({ names, peek }: Contents, started: ReadonlySet<Bytes>): Bytes[] {
    if (!this.standIns.substitution.copy) return [];
    const code = names
      .flatMap((name) => (isCaseName(name) || isExpectation(name) || name === 'README' ? [] : peek(name)))
      .join('\n');
    return this.#scripts.filter(
      (script) =>
        code.includes(basename(script)) && !started.has(basename(script)) && seemsToStart(code, basename(script)),
    );
  }

  /** Under the name sh, bash and zsh act as one, and busybox becomes one. */
  #pathOf({ name, command: [program = '', ...given], isNative }: NamedShell): Bytes {
    const known = this.#paths.get(name);
    if (known) return known;
    const dir = `${this.standIns.root}/shell-${this.#paths.size}`;
    const args = basename(program) === 'busybox' && !isNative ? given.slice(1) : given;
    const isWrapped = isNative || args.length > 0;
    const link = isWrapped ? `${dir}/plain/sh` : `${dir}/sh`;
    makeDirectory(`${dir}/plain`);
    makeLink(program, link);
    if (isWrapped)
      write(`${dir}/sh`, `#!${USUAL}\nexec ${[isNative ? program : link, ...args].map(quote).join(' ')} "$@"\n`);
    for (const path of [dir, `${dir}/plain`, ...(isWrapped ? [`${dir}/sh`] : [])]) fs.chmodSync(path, 0o755);
    refuseUnlessShell(name, `${dir}/sh`);
    this.#paths.set(name, `${dir}/sh`);
    return `${dir}/sh`;
  }
}

/** Under a program that runs nothing, such as `bash -n`, a case that expects nothing would pass. */
function refuseUnlessShell(name: Bytes, path: Bytes): void {
  const options = { env: {}, encoding: 'latin1', timeout: PROBE_MS, killSignal: 'SIGKILL' } as const;
  const { status, stderr } = spawnSync(decode(path), ['-c', 'exit $((6 * 7))'], options);
  const cause = stderr?.split('\n', 1)[0]?.replace(/^.*?\/sh: /, '');
  if (status !== 42)
    throw new Refusal(`--shells: ${cite(name)} does not run sh code${cause ? `: ${visible(cause)}` : ''}`);
}
