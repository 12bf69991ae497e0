import fs from 'node:fs';
import { basename, dirname, relative } from 'node:path';
import type { CommandNode } from 'unbash';
import { assign, template } from '../../../shim/templates';
import { Refusal, explain } from '../../../system/errors';
import { exists, isBelow, isFile, listIfAllowed, mayAccess, readWhole, realPath, write } from '../../../system/files';
import { packageRoot } from '../../../system/installation';
import type { Bytes } from '../../../text/bytes';
import { escapeRegex } from '../../../text/pattern';
import { quote, visible } from '../../../text/quote';
import { looksSecret } from '../../engine/secrets';
import { type Work, casesOfWork, codeOfSuites } from '../../engine/work';
import { sizeOf } from '../../expect/content';
import { isExpectation } from '../../expect/kinds';
import { withoutComments } from '../../lint/script-text';
import type { StandIns } from '../../place/stand-ins/stand-ins';
import { printNote } from '../../report/warnings';
import { type CaseDescription, isMeaningful } from '../../suite/case';
import { isFake } from '../../suite/commands';
import { isCaseName } from '../../suite/find';
import { projectOf } from '../../suite/project';
import { type Probed, type Probes, isCounted } from '../coverage/instrument';
import { oddAliases, withProbes } from '../coverage/measured';
import { chooseDescriptor } from '../coverage/meter';
import { findScripts, searchScripts, shellOf } from '../coverage/scripts';
import { namedAbove, topsOfProject } from '../shells/scripts';
import { type Expanded, commandsOf, hasSubstitution, wordsToExpand } from './words';
// The scripts that a trace follows, and their texts with probes.

const MOST_ENTRIES = 50_000;
const LARGEST_SCRIPT = 1024 * 1024;

/** A file, or a section of a case file. */
export interface TracedScript {
  /** As the trace names its file. */
  label: Bytes;
  name: Bytes;
  /** Whether rnt starts it, and no command does. */
  isOwn: boolean;
}

/** What a probe stands on. */
export interface Point {
  script: TracedScript;
  line: number;
  start: number;
  end: number;
  /** As it is written. Empty for a probe that only tells a status, or that a block is entered. */
  text: Bytes;
  /** For a block, its first and last lines. */
  outline?: Bytes;
  /** The name of its first command, as it is written. */
  name: Bytes;
  words: Expanded[];
  /** The function that it is in, and whether it is the first there. */
  owner?: { name: Bytes };
  isEntry?: boolean;
  kind: 'command' | 'assignment' | 'pipeline' | 'block' | 'missing arm';
  hasSubstitution?: boolean;
  isNegated?: boolean;
  isBackground?: boolean;
}

const isOwnName = (name: Bytes): boolean => /^(?:cmd|post|rnt\.(?:profile|setup|teardown))$/.test(name);

/** Puts probes into scripts, and knows what each stands on. */
export class TracedScripts {
  readonly points: Point[] = [];
  /** By their file's name, those that run with no probes, each with the cause. */
  readonly untraced = new Map<Bytes, Bytes>();
  readonly #sections = new WeakMap<object, Map<Bytes, Bytes>>();
  readonly #aliases: Bytes[];
  readonly #fd: number;

  constructor(
    readonly standIns: StandIns,
    private readonly work: Work,
  ) {
    const { settings, suites } = work;
    const paths = findTraced(work);
    const sections = casesOfWork(work).flatMap(({ source }) => source?.archive.sections ?? []);
    const texts = [...paths.map((path) => readWhole(path)), ...new Set(sections.map(({ content }) => content))];
    const fd = chooseDescriptor([...texts, ...codeOfSuites(suites)], []);
    if (fd === undefined)
      throw new Refusal(
        '--trace needs one descriptor from 4 to 9, and the scripts use them all; give --trace=PATH for fewer scripts',
      );
    [this.#fd, this.#aliases] = [fd, oddAliases(texts)];

    const { path: dir, variable } = standIns.probeDirectory;
    const exported = [...texts.join('\n').matchAll(/\bexport +([A-Z_][A-Z\d_]*)\b/g)].map(([, name = '']) => name);
    const secrets = new Set([...settings.options.all('--redact'), ...exported.filter(looksSecret)]);
    const values = [...secrets].filter((name) => /^[A-Za-z_]\w*$/.test(name)).map((name) => ` "${name}=\${${name}-}"`);
    const head = `${assign({ us: '\x1f', rs: '\x1e', secrets: values.join('') })}_fake_pipes=${dir}\${${variable}-}\n`;
    write(`${dir}-probe.sh`, head + template('rnt/modes/trace/probe'));
    fs.chmodSync(`${dir}-probe.sh`, 0o644);
    const here = realPath(settings.cwd) ?? settings.cwd;
    for (const path of paths) {
      const label = isBelow(path, projectOf(here)) || isBelow(here, dirname(path)) ? relative(here, path) : path;
      const text = this.#withProbes(readWhole(path), path, label, 0);
      if (text !== undefined) standIns.put(path, text);
    }
  }

  /** The scripts of a case file, with their probes. */
  sectionsOf({ source, path }: CaseDescription): Map<Bytes, Bytes> {
    const known = this.#sections.get(source ?? this);
    if (known || !source) return known ?? new Map<Bytes, Bytes>();
    const code = withoutComments(source.archive.sections.map(({ content }) => content).join('\n'));
    const isSourced = (name: Bytes): boolean =>
      new RegExp(`(?:^|[\\s;&|])(?:\\.|source) \\S*${escapeRegex(basename(name))}"?(?!\\S)`).test(code);
    const texts = new Map<Bytes, Bytes>();
    for (const { name, content, line } of source.archive.sections) {
      const isScript =
        isOwnName(name) || (!isMeaningful(name) && (shellOf(name, content) !== undefined || isSourced(name)));
      const text = isScript ? this.#withProbes(content, name, path, line) : undefined;
      if (text !== undefined) texts.set(name, text);
    }
    this.#sections.set(source, texts);
    return texts;
  }

  /** `before` is the number of the lines before it in its file. */
  #withProbes(text: Bytes, path: Bytes, label: Bytes, before: number): Bytes | undefined {
    const script = { label, name: basename(path), isOwn: isOwnName(basename(path)) };
    const first = this.points.length;
    const probes: Probes = {
      isForEach: true,
      next: (on) => this.points.push(pointOf(script, on)) - 1,
      text: (number) => this.#probe(number),
    };
    const file = `${this.standIns.root}/own/checked`;
    try {
      const put = (probed: Bytes): Bytes => (write(file, probed), file);
      const { found, lineOf } = withProbes(text, shellOf(path, text), put, probes, this.work.settings, this.#aliases);
      for (const point of this.points.slice(first)) {
        point.line = before + lineOf(point.start);
        point.owner = found.functions.find(({ start, bodyEnd }) => start <= point.start && point.start < bodyEnd);
      }
      for (const owner of found.functions) Object.assign(this.points[owner.probe] as Point, { owner, isEntry: true });
      return found.text;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.untraced.set(
        script.name,
        `${visible(before ? `${label}: ${path}` : label)} is not traced: ${explain(error)}`,
      );
      return undefined;
    }
  }

  /** A subshell tells rnt. Then `_fake_at` gets the probe's number, in a pattern that leaves nothing of $PPID. */
  #probe(number: number): string {
    const code = quote(this.points[number]?.words.map((word) => word.code).join(';') ?? '');
    const tell = `{ _fake_status=$? _fake_number=${number} _fake_code=${code}; . ${this.standIns.probeDirectory.path}-probe.sh; } 2>/dev/null`;
    return `${this.#fd}</dev/null$(${tell})\${PPID##[$((_fake_at=${number}))0-9]*} ${this.#fd}<&-`;
  }
}

function pointOf(script: TracedScript, on: Probed | undefined): Point {
  if (!on) return { script, line: 0, start: 0, end: 0, text: '', name: '', words: [], kind: 'missing arm' };
  const { node, source, isBackground } = on;
  const commands = commandsOf(node);
  const [first] = commands;
  const isSimple = commands.map((each) => isCounted(each as CommandNode));
  const whole = source.text.slice(node.pos, node.end);
  const name = first?.type === 'Command' ? first.name?.text : '';
  return {
    script,
    line: 0,
    start: source.toFile(node.pos),
    end: source.toFile(node.end),
    // The commands inside a block have lines of their own.
    text: !isSimple.includes(true) ? '' : isSimple.includes(false) ? whole.replace(/(?<![\\|])\n[^]*/, ' ...') : whole,
    outline: whole.replace(/\n(?:[^]*\n)?\s*/, ' ... '),
    name: name ?? '',
    // Backticks would change the code.
    words: source.isInBackticks || isSimple.includes(false) ? [] : wordsToExpand(node),
    kind: commands.length > 1 ? 'pipeline' : !isSimple[0] ? 'block' : name === undefined ? 'assignment' : 'command',
    hasSubstitution: isSimple[0] && hasSubstitution(node),
    isNegated: whole.startsWith('!'),
    isBackground,
  };
}

/** The real paths of the chosen cases' scripts, and of the project's or those that the option names. */
function findTraced({ settings: { cwd, options }, suites }: Work): Bytes[] {
  const cases = casesOfWork({ suites }).flatMap(({ dir, isFile }) => (isFile ? [] : (realPath(dir) ?? [])));
  const own = [...cases, ...suites.map(({ dir }) => dir)].flatMap((dir) =>
    listIfAllowed(dir).flatMap(
      (name) => (isOwnName(name) && isFile(`${dir}/${name}`) && realPath(`${dir}/${name}`)) || [],
    ),
  );
  let entries = 0;
  const isLeftOut = (path: Bytes): boolean =>
    ++entries > MOST_ENTRIES ||
    !mayAccess(path, 'read') ||
    /^rnt\.(?:before|after)$|\.(?:rnt|actual|diff)$/.test(basename(path)) ||
    isExpectation(basename(path)) ||
    (isCaseName(path) && exists(`${path}/cmd`) && !cases.includes(path)) ||
    // A fake's backends, and this package where it tests its own examples.
    exists(`${path}/.index`) ||
    [`${packageRoot}/bin`, `${packageRoot}/src`].includes(path);
  const typed = options.all('--trace').filter(Boolean);
  const found = typed.length > 0 ? findScripts(typed, cwd, isLeftOut, '--trace') : [];
  const above = typed.length > 0 ? [] : suites.flatMap(namedAbove).filter((path) => shellOf(path));
  found.push(
    ...searchScripts(
      [...new Set([...cases, ...(typed.length > 0 ? [] : topsOfProject(suites, cwd))])],
      cwd,
      isLeftOut,
      '--trace',
    ),
  );
  if (entries > MOST_ENTRIES)
    printNote(`--trace has looked at only ${MOST_ENTRIES} files; name the scripts with --trace=PATH`);
  return [...new Set([...own, ...found, ...above])].filter(
    (path) => mayAccess(path, 'read') && sizeOf({ file: path }) <= LARGEST_SCRIPT && !isFake(path),
  );
}
