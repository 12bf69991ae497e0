import { readableWord, replayLine } from '../../../inspect/replay';
import { homeOf } from '../../../registry/layout';
import { assign, template } from '../../../shim/templates';
import { Refusal, tolerate } from '../../../system/errors';
import {
  exists,
  grantOwner,
  listIfAllowed,
  lstat,
  makeDirectory,
  makeLink,
  readStart,
  write,
} from '../../../system/files';
import { type Bytes, encode } from '../../../text/bytes';
import { quote } from '../../../text/quote';
import type { Paths } from '../../expect/paths';
import { expandGroups, isFake, isProgram, pathEntries } from '../../suite/commands';
import type { Request } from '../../suite/settings';

/** A command that the sandbox has stopped. */
export interface Stopped {
  command: Bytes;
  /** The fake whose body or real command ran it, if the command is faked and was hidden from that. */
  hiddenFrom?: Bytes;
  /** A `fake` line for each of its first different calls. */
  rules: Bytes[];
}

/** What stands in for the original PATH. */
export interface Sandbox {
  /** Links to the real commands that a case may run. */
  allowed: Bytes;
  /** Their names. */
  names: Bytes[];
  /** The script that stands in for the other commands. */
  guard: Bytes;
  /** For each real command, a link to the guard. */
  commands: Bytes;
  /** For each of `bindirs`, a numbered directory of links to its fakes. */
  fakes: Bytes;
  /** The directories on the original PATH that hold fakes. */
  bindirs: Bytes[];
  /** Where our own scripts find their tools. */
  toolPath: Bytes;
  /** Whether the guard lets commands run, and notes them. */
  isRecording: boolean;
  /** The sh by which a guard passes a hook's command on, and stops or records any other. */
  ending: Bytes;
}

/**
 * A hook's commands pass by a variable, which a script can copy, as by sourcing a hook's `export -p`. So the case's
 * own processes also inherit something that is no variable: a limit on processor time that none can reach.
 */
const MARK = String(1_000_000_000 + process.pid);

const RULES_SHOWN = 10;

/** sh for a shell that is done with hooks and profiles. */
export const markAsCase = (): Bytes => `{ ulimit -S -t ${MARK} || :; } 2>/dev/null`;

type Common = Omit<Sandbox, 'allowed' | 'names'>;

/** Builds sandboxes as cases ask for them. They share the links to the guard, of which there are thousands. */
export class Sandboxes {
  readonly #built = new Map<Bytes, Sandbox>();
  readonly #real = new Map<Bytes, Bytes>();
  #common?: Common;

  /** `recorder` is sh that takes the place of `stop.sh`. */
  constructor(
    private readonly root: Bytes,
    private readonly request: Request,
    private readonly recorder?: Bytes,
  ) {}

  get(allowed: readonly Bytes[]): Sandbox {
    const known = this.#built.get(allowed.join());
    if (known) return known;
    const names = expandGroups(allowed);
    const sandbox = {
      ...(this.#common ??= this.#buildCommon()),
      names,
      allowed: `${this.root}/allowed-${this.#built.size}`,
    };
    makeDirectory(sandbox.allowed);
    for (const name of names) {
      const real = this.#real.get(name);
      if (real) (name === 'env' ? offerEnv : offer)(real, `${sandbox.allowed}/${name}`);
    }
    this.#built.set(allowed.join(), sandbox);
    return sandbox;
  }

  #buildCommon(): Common {
    const { root, recorder, request } = this;
    const entries = [...new Set(pathEntries(request.vars.PATH ?? '', request.cwd))];
    const toolPath = [encode(process.env.FAKE_TOOL_PATH ?? ''), ...entries].filter(Boolean).join(':');
    const guard = `${root}/guard`;
    const common = {
      guard,
      commands: `${root}/sandbox`,
      fakes: `${root}/fakes`,
      bindirs: [],
      toolPath,
      isRecording: recorder !== undefined,
      ending:
        assign({ mark: recorder ? '' : MARK }) +
        template('rnt/place/sandbox/hook') +
        (recorder ?? template('rnt/place/sandbox/stop')),
    };
    write(
      guard,
      `#!/bin/sh\n${assign({ original: entries.join(':') })}${template('rnt/place/sandbox/pass')}${common.ending}`,
      0o755,
    );
    grantOwner(guard);
    for (const directory of [common.commands, common.fakes]) makeDirectory(directory);

    for (const entry of entries) {
      const names = new Set(listIfAllowed(entry));
      for (const name of names) {
        const path = `${entry}/${name}`;
        if (this.#real.has(name) || !isProgram(path)) continue;
        if (names.has(`.${name}`) && isFake(path)) {
          linkFake(common, entry, name);
        } else {
          this.#real.set(name, path);
          link(guard, `${common.commands}/${name}`);
        }
      }
    }
    return common;
  }
}

/** With its `.CMD`, by which other fakes know it for one of their kind. */
function linkFake({ fakes, bindirs }: Pick<Sandbox, 'fakes' | 'bindirs'>, bindir: Bytes, name: Bytes): void {
  if (bindirs.at(-1) !== bindir) makeDirectory(`${fakes}/${bindirs.push(bindir) - 1}`);
  for (const entry of [name, `.${name}`]) link(`${bindir}/${entry}`, `${fakes}/${bindirs.length - 1}/${entry}`);
}

/** A script is started by its own path, since it may print its $0 or look for files beside it. */
function offer(real: Bytes, path: Bytes): void {
  if (exists(path)) return;
  if (tolerate(['EACCES'], () => readStart(real, 2)) !== '#!') return link(real, path);
  write(path, `#!/bin/sh\n{ set +xv; } 2>/dev/null\nexec ${quote(real)} "$@"\n`, 0o755);
  grantOwner(path);
}

function offerEnv(real: Bytes, path: Bytes): void {
  write(path, `#!/bin/sh\n{ set +aeuvx; ${assign({ real })}} 2>/dev/null\n${template('rnt/place/sandbox/env')}`, 0o755);
  grantOwner(path);
}

/** Where names ignore case, two commands can be one. */
const link = (target: Bytes, path: Bytes): void => tolerate(['EEXIST'], () => makeLink(target, path));

/** The sandbox as the PATH of the case with this stem, which reaches it through links of its own. */
export const sandboxPath = ({ bindirs, allowed }: Sandbox, stem: Bytes): Bytes =>
  [...bindirs.map((_, index) => `${stem}.fakes/${index}`), allowed, `${stem}.path`].join(':');

/** The hook that keeps fakes from before the run inside the sandbox. */
export const confinement = ({ bindirs, allowed, isRecording }: Sandbox, tools: Bytes): Bytes =>
  isRecording
    ? ''
    : assign({ tools, allowed, bindirs: bindirs.map((bindir) => `${bindir}:`).join('') }) +
      template('rnt/place/sandbox/confine');

/** `record` is what the guards have written to the case's pipe. */
export function stoppedCommands(
  { bindirs, guard }: Sandbox,
  { stem, bindir, paths }: { stem: Bytes; bindir: Bytes; paths: () => Paths },
  record: Bytes,
): Stopped[] {
  if (!exists(guard))
    throw new Refusal(
      "the sandbox cannot say what it stopped: this or an earlier script has emptied rnt's temporary directory; give such a script TMPDIR=$RNT_TMP",
    );
  if (!lstat(`${stem}.path-stopped`)?.isFIFO())
    throw new Refusal("the case removed the sandbox's record of what it stopped");
  const fields = record.split('\0');
  const stopped = new Map<Bytes, Stopped>();
  for (let at = 0; at < fields.length - 1;) {
    const [command = '', caller, count] = fields.slice(at, (at += 3));
    const args = count === 'many' ? undefined : fields.slice(at, (at += Number(count) || 0));
    const isFaked = [bindir, ...bindirs].some((dir) => exists(homeOf(dir, command)));
    const known = stopped.get(command) ?? { command, hiddenFrom: isFaked && caller ? caller : undefined, rules: [] };
    const rule = ruleFor(command, args, paths());
    if (known.rules.length < RULES_SHOWN && !known.rules.includes(rule)) known.rules.push(rule);
    stopped.set(command, known);
  }
  return [...stopped.values()];
}

/** With variables for the run's paths, so that it holds in the next run too. Without `args`, it takes any. */
function ruleFor(command: Bytes, args: Bytes[] | undefined, paths: Paths): Bytes {
  const argv = [command, ...(args ?? [])].map((word) => paths.split(word));
  return replayLine({ argv, out: [''], err: [''], options: [] }, readableWord);
}
