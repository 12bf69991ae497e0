import fs from 'node:fs';
import { pause } from '../../system/clock';
import { Refusal, explain } from '../../system/errors';
import { fileFault, isFile, list, lstat, remove, stat } from '../../system/files';
import { type Bytes, native } from '../../text/bytes';
import { visible } from '../../text/quote';
import { filesEqual } from '../compare/equal';
import { isActual, isExpectation } from '../compare/pair';
import type { Area } from '../effects/baseline';
import type { Files } from '../form/form';
import type { Ending } from '../judge/run';
import { type Family, endFamily, endLingering } from '../host/processes';
import { type Runner, readEnding, startingLine, unlessAborted } from '../host/runner';
import type { CaseNamespaces, NamespacePool } from './case-namespaces';
import { SystemFiles } from './system-files';

/** The throwaway system of one run of one case. */
export class System implements Runner {
  readonly systemFiles: SystemFiles;
  /** The case's directory in this system, as rnt reaches it. */
  readonly files: Files;
  readonly #family: Family;
  #isSound = true;

  /** `outside` is the case's directory on the machine, and `real` the real path of that. */
  constructor(
    private readonly pool: NamespacePool,
    private readonly namespaces: CaseNamespaces,
    readonly areas: Area[],
    private readonly outside: Files,
    private readonly real: Bytes,
  ) {
    this.systemFiles = new SystemFiles(`/proc/${namespaces.pid}/root`);
    this.#family = { leaders: new Set(), ancestor: namespaces.pid };
    const dir = `/proc/${namespaces.pid}/root${real}`;
    this.files = { dir, side: (name) => ({ ...outside.side(name), file: `${dir}/${name}` }) };
  }

  async run(dir: Bytes, script: Bytes, signal: AbortSignal): Promise<Ending | undefined> {
    if (signal.aborted) return undefined;
    const reply = this.namespaces.helper.ask(startingLine(dir, script)).then(readEnding, (error: unknown): Ending => {
      this.#isSound = false;
      return { kind: 'lost', cause: `its system has gone: ${explain(error)}` };
    });
    const ending = await unlessAborted(signal, reply);
    // The shell stays, and the files with it, for the teardown. It may not even have started the script yet.
    for (let isOver = ending !== undefined; !isOver;) {
      await endFamily(this.#family);
      isOver = await Promise.race([reply.then(() => true), pause(RETRY_MS).then(() => false)]);
    }
    return ending;
  }

  endLeftovers(): Promise<Bytes[]> {
    return endLingering(this.#family);
  }

  /** After a script, which may have removed the case's directory, or put links there that lead out from outside. */
  settle(): void {
    const { dir } = this.files;
    if (!this.#isSound) throw new Refusal("the case's system ended before the case did");
    if (this.systemFiles.resolve(this.real, true) !== dir)
      throw new Refusal('the case replaced its own directory with a link');
    for (const name of list(dir))
      if (isActual(name) && lstat(`${dir}/${name}`)?.isSymbolicLink())
        this.systemFiles.flatten(`${this.real}/${name}`, this.outside.side(name).label);
  }

  /** Copies the outputs to the machine. Gives a sentence for each file that should come back and cannot. */
  bringBack(): Bytes[] {
    return list(this.files.dir).flatMap((name) => {
      const [inner, { file: outer, label }] = [`${this.files.dir}/${name}`, this.outside.side(name)];
      if (isExpectation(name) && isRewritten(inner, outer))
        return `the case wrote ${visible(label)}, and under --isolate only its outputs come back`;
      if (!isActual(name)) return [];
      if (!isFile(inner)) return `${visible(label)} ${fileFault(inner)}`;
      remove(outer);
      fs.copyFileSync(native(inner), native(outer), fs.constants.COPYFILE_EXCL);
      return [];
    });
  }

  /** Ends every process in it, and drops its files. */
  close(): void {
    this.pool.giveBack(this.namespaces, this.#isSound);
  }
}

const RETRY_MS = 20;

function isRewritten(inner: Bytes, outer: Bytes): boolean {
  const [now, before] = [lstat(inner), lstat(outer)];
  if (now?.mtimeMs === before?.mtimeMs && now?.size === before?.size) return false;
  return !stat(inner)?.isDirectory() && (!before || !filesEqual(inner, outer));
}
