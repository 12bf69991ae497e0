import { type Family, type Process, endFamily, endLingering, findMembers } from '../../../platform/processes';
import { pause } from '../../../system/clock';
import { Refusal, explain } from '../../../system/errors';
import { list, lstat, stat } from '../../../system/files';
import type { Bytes } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import { contentsEqual } from '../../expect/content';
import type { Area } from '../../expect/effects/baseline';
import { isActual, isExpectation } from '../../expect/kinds';
import type { Ending, Session, SessionRequest } from '../host';
import { readEnding, startingLineAsInit } from '../shell-protocol';
import type { CaseNamespaces, NamespacePool } from './case-namespaces';
import { SystemFiles } from './system-files';

/** The throwaway system of one run of one case. */
export class System implements Session {
  readonly systemFiles: SystemFiles;
  /** The case's directory in this system, as rnt reaches it. */
  readonly dir: Bytes;
  readonly #family: Family;
  #isSound = true;
  #running?: Promise<unknown>;

  /** `outside` is the case's directory on the machine, and `real` the real path of that. */
  constructor(
    private readonly pool: NamespacePool,
    private readonly namespaces: CaseNamespaces,
    readonly areas: Area[],
    private readonly outside: Pick<SessionRequest, 'dir' | 'stem' | 'labelOf'>,
    private readonly real: Bytes,
  ) {
    this.systemFiles = new SystemFiles(`/proc/${namespaces.pid}/root`);
    this.#family = { leaders: new Set(), ancestor: namespaces.pid };
    this.dir = `/proc/${namespaces.pid}/root${real}`;
  }

  start(script: Bytes): Promise<Ending> {
    const reply = this.namespaces.helper
      .ask(startingLineAsInit(this.outside.dir, script, this.outside.stem))
      .then(readEnding, (error: unknown): Ending => {
        this.#isSound = false;
        return { kind: 'lost', cause: `its system has gone: ${explain(error)}` };
      });
    return (this.#running = reply);
  }

  /** The shell stays, and the files with it, for the teardown. It may not even have started the script yet. */
  async stop(): Promise<void> {
    const isOver = Promise.resolve(this.#running).then(() => true);
    do await endFamily(this.#family);
    while (!(await Promise.race([isOver, pause(RETRY_MS)])));
  }

  processes(): Process[] {
    return findMembers(this.#family);
  }

  endLeftovers(): Promise<Bytes[]> {
    return endLingering(this.#family);
  }

  /** After a script, which may have removed the case's directory, or put links there that lead out from outside. */
  settle(): void {
    const { dir } = this;
    if (!this.#isSound) throw new Refusal("the case's system ended before the case did");
    if (this.systemFiles.resolve(this.real, true) !== dir)
      throw new Refusal('the case replaced its own directory with a link');
    for (const name of list(dir))
      if (isActual(name) && lstat(`${dir}/${name}`)?.isSymbolicLink())
        this.systemFiles.flatten(`${this.real}/${name}`, this.outside.labelOf(name));
  }

  /** Its processes end only after it has been closed. */
  isQuiet(): boolean {
    return false;
  }

  strandedFiles(): Bytes[] {
    return list(this.dir)
      .filter((name) => isExpectation(name) && isRewritten(`${this.dir}/${name}`, `${this.outside.dir}/${name}`))
      .map(
        (name) =>
          `the case wrote ${visible(this.outside.labelOf(name))}, and under --isolate only its outputs come back`,
      );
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
  return !stat(inner)?.isDirectory() && (!before || !contentsEqual({ file: inner }, { file: outer }));
}
