import fs from 'node:fs';
import { hideSecrets, secretsOf } from '../../../inspect/details';
import { LogReader } from '../../../journal/read';
import { type LogRecord, logPath } from '../../../journal/record';
import { isFaked } from '../../../registry/bindir';
import { homeOf } from '../../../registry/layout';
import { exists, listIfAllowed, makeLink, remove, stat } from '../../../system/files';
import { warn } from '../../../system/stdio';
import { type Bytes, encode } from '../../../text/bytes';
import { quote } from '../../../text/quote';
import type { Observer } from '../../engine/changes';
import type { Run } from '../../engine/run';
import { callersSecrets, otherBindirs, redactedNames } from '../../engine/secrets';
import type { Site } from '../../engine/site';
import type { Ending } from '../../place/host';
import type { Signal } from '../../place/pipes';
import { codeOfCase } from '../../suite/case';
import { titleOf } from '../../suite/find';
import { tellAnswer } from './answers';
import { TraceLines } from './lines';
import { Listing } from './listing';
import { Reading } from './reading';
import type { TracedScripts } from './scripts';
import { type Step, Steps, mentions, pathFrom } from './steps';
import { fillWords } from './words';

/** A call that waits, and text with no newline, show within this time. */
const LOOK_MS = 100;

/** What a script has printed on a terminal comes by way of another process. */
const TERMINAL_DELAY_MS = 3;

/** A shorter line of a secret would be found in text that has nothing to do with it. */
const SHORTEST_PART = 4;

/** A script may print its own commands, as with $BASH_COMMAND. */
const PROBE = / ?\d< ?\/dev\/null\$\(\{ _fake_status=.*?(?: \d[<>]&-|$)/g;

/** Shows one run of a case as it happens. */
export class Tracer implements Observer {
  readonly reading: Reading;
  readonly #lines = new TraceLines();
  readonly #listing = new Listing(this.#lines, (text) => this.#spell(text));
  readonly #steps: Steps;
  readonly #secrets = new Map<Bytes, string>();
  readonly #untraced = new Set<Bytes>();
  #site?: Site;
  #bindirs: Bytes[] = [];
  #names: string[] = [];
  #log?: LogReader;
  #logSeen?: fs.Stats;
  #stop?: () => void;

  constructor(private readonly scripts: TracedScripts) {
    this.#steps = new Steps(scripts.points, (step) => this.#listing.failure(step));
    this.reading = new Reading(scripts.points);
    callersSecrets().forEach((name, value) => this.#addSecret(value, name));
  }

  async enter(site: Site): Promise<void> {
    const { pipes, scope, turn, outputs } = (this.#site = site);
    this.#bindirs = [
      scope.bindir,
      ...otherBindirs(site).filter((dir) =>
        listIfAllowed(dir).some((name) => name.startsWith('.') && isFaked(dir, name.slice(1))),
      ),
    ];
    this.#lines.show({ depth: 0, colour: 'bold', text: () => `trace of ${titleOf(site.case)}` });
    this.#findSecrets(codeOfCase(turn.suite.description, site.case));

    const go = await pipes.signal(`${scope.stem}.go`);
    let unread = '';
    const pipe = await pipes.listen(scope.stem, 'events', (chunk) => {
      const records = (unread + chunk.toString('latin1')).split('\0');
      unread = records.pop() as Bytes;
      const take = (): void => records.forEach((record) => this.#take(record, go));
      // What was printed before is in the other pipes, which Node reads in this same turn.
      if (site.case.dialogue) setTimeout(take, TERMINAL_DELAY_MS);
      else setImmediate(take);
    });
    // What runs under env -i has lost the variable that leads to the worker's own directory.
    const dirs = [turn.slot.worker.view?.own[0] ?? [], this.scripts.standIns.probeDirectory.path].flat();
    const links = dirs.flatMap((dir) =>
      ['go', 'events'].map((name) => [`${scope.stem}.${name}`, `${dir}/${name}`] as const),
    );
    for (const [target, path] of links) {
      remove(path);
      makeLink(target, path);
    }

    let isQuiet = false;
    outputs.onText = (role, chunk) => {
      const text = chunk.toString('latin1');
      this.#takeCalls();
      this.#listing.output(role, text);
      isQuiet = false;
    };
    const timer = setInterval(() => {
      this.#takeCalls();
      // A secret may come in two pieces.
      if (isQuiet && !this.#lines.isHeld) this.#listing.endLines();
      isQuiet = true;
    }, LOOK_MS);
    this.#stop = () => {
      clearInterval(timer);
      for (const [, path] of links) remove(path);
      go.close();
      pipe.release();
    };
  }

  afterCmd(_: Site, ending: Ending): void {
    this.#catchUp();
    const root = this.#steps.roots.get('cmd');
    if (root && ending.kind === 'exit') this.#steps.settle(root, ending.status);
  }

  end(): void {
    if (!this.#stop) return;
    this.#takeCalls();
    this.#listing.endLines();
    this.#stop();
    this.#stop = undefined;
    this.#log?.close();
  }

  /** Ends the trace with the place where the case has stopped. */
  close({ scripts }: Run): void {
    const endings = Object.entries(scripts).map(([name, { ending }]) => ({
      name: ending.kind === 'unreached' ? 'rnt.profile' : name,
      ending,
    }));
    const { name = 'cmd', ending } =
      endings.find((each) => each.ending.kind !== 'exit') ??
      endings.find((each) => each.name === 'cmd') ??
      endings[0] ??
      {};
    const status = ending?.kind === 'exit' ? ending.status : undefined;
    // cmd may have gone on after the script that it tests.
    const root = (status === 0 && name === 'cmd' && this.#steps.lastCaller) || this.#steps.roots.get(name);
    const own = root?.status ?? status;
    for (const text of this.#untraced) this.#lines.show({ depth: 0, text: () => `note: ${text}` });
    const what =
      own !== undefined
        ? own === 0
          ? 'ended'
          : `stopped with status ${own}`
        : ending?.kind === 'unreached'
          ? 'stopped'
          : 'was waiting';
    if (root) this.#listing.end(what, pathFrom(root));
    if (own && status === 0) this.#lines.show({ depth: 0, text: () => 'cmd went on, and ended with status 0' });
    this.#lines.close();
  }

  /** Hides the values of the variables that `--redact` has named. */
  redact = (text: Bytes): Bytes =>
    hideSecrets(text, new Map([...this.#secrets].filter(([, name]) => this.#names.includes(name))));

  #take(record: Bytes, go: Signal): void {
    const [, name, value = ''] = /^(\w+)=([^]*)/.exec(record) ?? [];
    if (name) return this.#addSecret(this.#names.includes(name) || value.length > SHORTEST_PART + 1 ? value : '', name);
    const [head = '', ...words] = record.split('\x1e');
    const [number, previous, status, pid, parentPid] = head.split('\x1f');
    const last = this.#steps.latest;
    if (last && /\bfake\b/.test(last.point.text)) this.#findSecrets('');
    this.#catchUp();
    go.send();
    const step = this.#steps.add({
      number: Number(number),
      previous: previous ? Number(previous) : undefined,
      status: Number(status),
      pid: Number(pid),
      parentPid: Number(parentPid),
      // The last is empty, or was cut short.
      fields: words.slice(0, -1).map((word) => word.split('\x1f').slice(0, -1)),
    });
    if (!step) return;
    const { point } = step;
    if (point.text.includes('--redact')) this.#findSecrets('--redact');
    if (this.#names.length > 0) this.#noteAssigned(step);
    for (const [name, text] of this.scripts.untraced) if (mentions(step, name)) this.#untraced.add(text);
    const isFake = /^[\w.+-]+$/.test(point.name) && this.#bindirs.some((dir) => exists(homeOf(dir, point.name)));
    this.reading.note(step, isFake);
    this.#listing.command(step, isFake);
  }

  #catchUp(): void {
    this.#takeCalls();

    this.#listing.endLines();
  }

  #takeCalls(): void {
    const site = this.#site as Site;
    for (const record of this.#newRecords(site.scope.bindir)) {
      if (!('command' in record)) continue;
      const home =
        this.#bindirs.slice(record.kind === 'call' ? 0 : 1).find((dir) => isFaked(dir, record.command)) ??
        site.scope.bindir;
      secretsOf(home, record).forEach((name, value) => this.#addSecret(value, name));
      this.#listing.call(
        record,
        tellAnswer(home, record, (text) => this.#spell(text)),
      );
    }
  }

  *#newRecords(bindir: Bytes): Generator<LogRecord> {
    // The case may do anything to its log, which the verdict will tell of.
    try {
      const found = stat(logPath(bindir));
      if (found?.ino === this.#logSeen?.ino && found?.size === this.#logSeen?.size) return;
      this.#logSeen = found;
      yield* this.#log?.records() ?? [];
      if (this.#log && !this.#log.replaced) return;
      this.#log?.close();
      this.#log = undefined;
      this.#log = LogReader.open(bindir);
      yield* this.#log?.records() ?? [];
    } catch {
      return;
    }
  }

  /** A call tells a secret's value only after the script has used it. So the trace of a case that has any waits for its end. */
  #findSecrets(code: Bytes): void {
    const site = this.#site as Site;
    const ofRules = redactedNames(site);
    const written = [...code.matchAll(/--redact[ =]+(\w+)/g)].map(([, name = '']) => name);
    this.#names = [...new Set([...this.#names, ...ofRules, ...written, ...site.case.settings.options.all('--redact')])];
    for (const name of this.#names) this.#addSecret(encode(process.env[name] ?? ''), name);
    if (this.#lines.isHeld || !(ofRules.length > 0 || code.includes('--redact'))) return;
    warn('rnt: a rule has --redact, so the trace is shown when the case ends\n');
    this.#lines.isHeld = true;
  }

  #noteAssigned({ point: { text, words }, fields }: Step): void {
    const filled = fillWords(text, words, fields, quote);
    for (const name of this.#names)
      for (const [, quoted, doubled, bare] of filled.matchAll(
        new RegExp(`(?<![\\w$])${name}=(?:'([^']*)'|"([^"$\`]*)"|([^\\s"'$\`;&|]+))`, 'g'),
      ))
        this.#addSecret(quoted ?? doubled ?? bare ?? '', name);
  }

  #addSecret(value: Bytes, name: string): void {
    const lines = value.split('\n').filter(({ length }) => length >= SHORTEST_PART);
    for (const text of value ? [...lines, value] : []) this.#secrets.set(text, name);
  }

  #spell(text: Bytes): Bytes {
    const hidden = hideSecrets(text.replace(PROBE, ''), this.#secrets);
    if (!hidden.includes('/')) return hidden;
    const { copy } = this.scripts.standIns.substitution;
    const spelt = this.#site?.scope.paths().abstract(hidden) ?? hidden;
    return copy ? spelt.replaceAll(copy.into, '') : spelt;
  }
}
