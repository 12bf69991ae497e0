import type {
  Case,
  CommandNode,
  CompoundList,
  Function as ShellFunction,
  If,
  ParsedScript,
  PipelineNode,
  Statement,
  SyntaxNode,
} from 'unbash';
import { Refusal } from '../../../system/errors';
import type { Bytes } from '../../../text/bytes';
import { childrenOf } from './children';
import { parse } from './parser';

// A probe is two redirections, `8>>FILE 8>&-`, which make FILE exist and leave nothing open. It needs no
// function, variable, process or trace, and adds no line. Most go on braces around a pipeline: there
// they are no part of what $BASH_COMMAND, or a message about a killed command, shows.

/** A piece of a script, in bytes, and the probe that tells whether it was reached. */
export interface Spot {
  start: number;
  end: number;
  probe: number;
}

export interface Instrumented {
  text: Bytes;
  commands: Spot[];
  /** The spot is its name, and its body ends at `bodyEnd`. */
  functions: (Spot & { name: Bytes; bodyEnd: number })[];
  /** An arm that is not written, such as a missing `else`, is empty and stands at the `if` or `case`. */
  branches: { kind: 'if' | 'case'; start: number; end: number; arms: Spot[] }[];
}

/** The pipeline that a probe stands on. Its node's positions are in `source`. */
export interface Probed {
  node: PipelineNode;
  source: Source;
  isBackground?: boolean;
}

export interface Probes {
  /** Only the probe of a missing arm stands on no pipeline. */
  next: (on?: Probed) => number;
  /** Whether each pipeline and subshell gets a probe of its own, where they would share one that is sure to fire. */
  isForEach?: boolean;
  /** The redirections for a probe. They hold nothing that backticks would change. */
  text: (probe: number) => string;
}

/** Text that positions count in. Inside backticks with escapes, that is a decoded copy. */
interface Source {
  text: Bytes;
  toFile: (position: number) => number;
  isInBackticks?: boolean;
}

interface Context {
  source: Source;
  /** Whether nothing follows in this process, so that the shell may exec a command without a fork. */
  isLast?: boolean;
  /** A probe that has fired whenever the next pipeline is reached. */
  certain?: number;
}

/** It has the status of an arm that is missing, and leaves no mark in a trace or in PIPESTATUS. */
const NOTHING = 'for _fake in; do :; done';

const CONDITIONAL = /^(?:ParameterExpansion|TestLogical|Arithmetic(?:Binary|Ternary))$/;

/** Throws a Refusal, with the cause, if the script cannot be parsed. */
export function instrument(text: Bytes, probes: Probes): Instrumented {
  const walker = new Walker(probes);
  walker.script(parse(text), { source: { text, toFile: (position) => position } });
  let [result, at] = ['', 0];
  // The sort is stable, so what opens or closes at one place stays nested.
  for (const [position, inserted] of walker.insertions.sort(([one], [other]) => one - other)) {
    result += text.slice(at, position) + inserted;
    at = position;
  }
  return { ...walker.found, text: result + text.slice(at) };
}

class Walker {
  readonly insertions: [position: number, text: string][] = [];
  readonly found: Omit<Instrumented, 'text'> = { commands: [], functions: [], branches: [] };

  constructor(private readonly probes: Probes) {}

  script(script: ParsedScript, context: Context): void {
    const [error] = script.errors ?? [];
    if (error) throw new SyntaxFault(error.message, context.source.toFile(error.pos));
    this.#list(script, context);
  }

  /** With `needsEntry`, gives a probe that fires when the list is entered. */
  #list(
    { commands }: Pick<CompoundList, 'commands'>,
    { source, isLast, certain }: Context,
    needsEntry = false,
  ): number | undefined {
    return commands.map((statement, index) => {
      const context = {
        source,
        isLast: isLast && index === commands.length - 1,
        certain: index === 0 ? certain : undefined,
      };
      return this.#statement(statement, context, needsEntry && index === 0);
    })[0];
  }

  #statement({ command, background, pos, end }: Statement, context: Context, needsEntry: boolean): number | undefined {
    const { source } = context;
    if (background && command.type !== 'AndOr' && context.certain === undefined) {
      // The & goes inside the braces, so that $! is still the command's own process.
      const certain = this.probes.next({ node: command, source, isBackground: true });
      this.#insert(source, pos, '{ ');
      this.#pipeline(command, { source, certain, isLast: true }, false);
      this.#insert(source, end, ` } ${this.probes.text(certain)}; `);
      return certain;
    }
    const pipelines = command.type === 'AndOr' ? command.commands : [command];
    return pipelines.map((pipeline, index) => {
      const isLast = (background === true || context.isLast) && index === pipelines.length - 1;
      return this.#pipeline(
        pipeline,
        { source, isLast, certain: index === 0 ? context.certain : undefined },
        needsEntry && index === 0,
      );
    })[0];
  }

  /** The commands of a pipeline all start together, so they share a probe. */
  #pipeline(node: PipelineNode, { source, isLast, certain }: Context, needsEntry: boolean): number | undefined {
    const commands = node.type === 'Pipeline' ? node.commands : [node];
    const [first, last] = [commands[0], commands.at(-1)];
    if (!first || !last) throw new SyntaxFault('a pipeline has no command', source.toFile(node.pos));
    const { isForEach } = this.probes;
    const isWanted =
      needsEntry ||
      commands.some(isCounted) ||
      (isForEach && (commands.length > 1 || isSubshell(first) || mayFailAtStart(first)));
    const isNew = certain === undefined && isWanted;
    const probe = isNew ? this.probes.next({ node, source }) : certain;
    // Braces would put a shell between `( cd x; server ) &` and the process that $! should name.
    const isBare = isLast && node.type === 'Command' && node.name !== undefined;

    // In dash, time is a command like any other, and braces cannot follow it.
    const time = source.text.slice(node.pos, first.pos).indexOf('time');
    // dash drops the braces around a lone subshell, and with them the subshell's own redirections.
    const isLone = commands.length === 1 && first.type === 'Redirected' && isSubshell(first);
    const [open, close] = isBare ? ['', ''] : isLone ? ['case 1 in (*) ', ';; esac'] : ['{ ', '; }'];
    if (isNew) this.#insert(source, time < 0 ? first.pos : node.pos + time, open);
    for (const command of commands)
      this.#command(command, { source, isLast: isLast || commands.length > 1, certain: isForEach ? undefined : probe });
    if (isNew) {
      // After `}` or `)` a keyword may follow with no semicolon. After a redirection it may not.
      const separator = /^(?:[ \t]|\\\n)*[a-z}]/.test(source.text.slice(last.end, last.end + 200)) ? ';' : '';
      this.#insert(source, last.end, `${close} ${this.probes.text(probe as number)}${separator} `);
    }
    return probe;
  }

  #command(node: CommandNode | CompoundList, context: Context): void {
    const { source, isLast, certain } = context;
    if (node.type !== 'CompoundList' && isCounted(node) && node.type !== 'Redirected')
      this.found.commands.push(spotOf(source, node, certain as number));
    switch (node.type) {
      case 'If':
        return this.#if(node, { source, isLast });
      case 'Case':
        return this.#case(node, { source, isLast });
      case 'Function':
        return this.#function(node, source);
      case 'Subshell':
      case 'BraceGroup':
        return void this.#list(node.body, { source, certain, isLast: node.type === 'Subshell' || isLast });
      case 'Redirected':
        this.#words(node.redirects, { source });
        return this.#command(node.command, { source, isLast, certain: isCounted(node) ? certain : undefined });
      case 'Coproc':
        return node.body.type === 'Command' ? this.#words(node.body, context) : this.#words(node.body, { source });
      case 'CompoundList':
        return void this.#list(node, { source });
      default:
        return this.#words(node, isCounted(node) ? { source, certain } : { source });
    }
  }

  #if(node: If, { source, isLast }: Context): void {
    const arms = [node, ...node.elif].map(({ clause, then }) => {
      this.#list(clause, { source });
      return spotOf(source, then, this.#entry(then, { source, isLast }));
    });
    const otherwise = node.else
      ? spotOf(source, node.else, this.#entry(node.else, { source, isLast }))
      : spotOf(
          source,
          { pos: node.pos, end: node.pos },
          this.#addNothing(source, node.end - 'fi'.length, ' else ', ''),
        );
    this.found.branches.push({ kind: 'if', ...spotOf(source, node, 0), arms: [...arms, otherwise] });
  }

  #case(node: Case, { source, isLast }: Context): void {
    this.#words(node.word, { source });
    const arms = node.items.map((item) => {
      this.#words(item.pattern, { source });
      const emptyEnd = item.end - (item.terminator?.length ?? 0);
      const context = { source, isLast: isLast && (item.terminator ?? ';;') === ';;' };
      return spotOf(
        source,
        item,
        item.body.commands.length > 0 ? this.#entry(item.body, context) : this.#addNothing(source, emptyEnd, ' ', ''),
      );
    });
    // After ;& or ;;& an added arm would be run by a word that did match.
    const last = node.items.at(-1);
    const runsOn = last?.terminator === ';&' || node.items.some(({ terminator }) => terminator === ';;&');
    if (!runsOn && !node.items.some(({ pattern }) => pattern.some(({ text }) => text === '*'))) {
      const probe = this.#addNothing(
        source,
        node.end - 'esac'.length,
        last && !last.terminator ? ' ;; (*) ' : ' (*) ',
        ';; ',
      );
      arms.push(spotOf(source, { pos: node.pos, end: node.pos }, probe));
    }
    this.found.branches.push({ kind: 'case', ...spotOf(source, node, 0), arms });
  }

  #function({ name, body }: ShellFunction, source: Source): void {
    const inner = body.type === 'Redirected' ? body.command : body;
    let probe: number | undefined;
    if (inner.type === 'BraceGroup' || inner.type === 'Subshell') {
      if (body.type === 'Redirected') this.#words(body.redirects, { source });
      probe = this.#entry(inner.body, { source, isLast: inner.type === 'Subshell' });
    } else {
      probe = body.type === 'CompoundList' ? this.#entry(body, { source }) : this.#pipeline(body, { source }, true);
    }
    this.found.functions.push({
      name: name.text,
      bodyEnd: source.toFile(body.end),
      ...spotOf(source, name, probe as number),
    });
  }

  #entry(list: CompoundList, context: Context): number {
    const probe = this.#list(list, context, true);
    if (probe === undefined) throw new SyntaxFault('a block is empty', context.source.toFile(list.pos));
    return probe;
  }

  #addNothing(source: Source, position: number, before: string, after: string): number {
    const probe = this.probes.next();
    this.#insert(source, position, `${before}${NOTHING} ${this.probes.text(probe)}; ${after}`);
    return probe;
  }

  /** Finds the lists and substitutions anywhere below a node. A here-document's body is text, not code. */
  #words(value: unknown, context: Context): void {
    if (Array.isArray(value)) return value.forEach((item) => this.#words(item, context));
    if (typeof value !== 'object' || value === null) return;
    const node = value as SyntaxNode;
    const { source } = context;
    if (node.type === 'HereDoc') return;
    if (node.type === 'CompoundList') return void this.#list(node, { source });
    if ('script' in node) {
      if (!node.script) throw new SyntaxFault('a substitution is nested too deeply', source.toFile(node.pos));
      // $(<file) is a form of its own, and no command.
      if (
        /^(?:\$\(|`)\s*<[^<(]/.test(node.text) &&
        node.script.commands.length === 1 &&
        hasNoName(node.script.commands[0])
      )
        return;
      const inner = node.script.source === undefined ? source : decoded(source, node.pos + 1, node.script.source);
      const isInBackticks = source.isInBackticks === true || node.text.startsWith('`');
      return this.script(node.script, { source: { ...inner, isInBackticks }, isLast: true, certain: context.certain });
    }
    for (const field of childrenOf(node)) this.#words(field, CONDITIONAL.test(node.type) ? { source } : context);
  }

  #insert({ toFile }: Source, position: number, text: string): void {
    this.insertions.push([toFile(position), text]);
  }
}

/** Why a script cannot be parsed, and at which byte. */
export class SyntaxFault extends Refusal {
  constructor(
    message: string,
    readonly position: number,
  ) {
    super(message);
  }
}

/** Simple commands, `[[ ]]` and `(( ))`. */
export const isCounted = (node: CommandNode): boolean =>
  node.type === 'Redirected'
    ? isCounted(node.command)
    : ['Command', 'TestCommand', 'ArithmeticCommand', 'Coproc'].includes(node.type);

const isSubshell = (node: CommandNode): boolean =>
  (node.type === 'Redirected' ? node.command : node).type === 'Subshell';

/** A word or a redirection of a block can stop the script before any command in it runs. */
const mayFailAtStart = ({ type }: CommandNode): boolean => ['Case', 'For', 'Redirected'].includes(type);

const hasNoName = (statement: Statement | undefined): boolean =>
  statement?.command.type === 'Command' && !statement.command.name;

const spotOf = ({ toFile }: Source, { pos, end }: { pos: number; end: number }, probe: number): Spot => ({
  start: toFile(pos),
  end: toFile(end),
  probe,
});

/** The copy of what stands in backticks from `start` on, less the backslashes that the shell takes off. */
function decoded(outer: Source, start: number, text: Bytes): Source {
  const positions: number[] = [];
  let at = start;
  for (const character of text) {
    positions.push(at);
    if (outer.text[at] === '\\' && outer.text[at + 1] === character) at++;
    if (outer.text[at++] !== character)
      throw new SyntaxFault('backticks hold escapes that cannot be followed', outer.toFile(start));
  }
  return { text, toFile: (position) => outer.toFile(positions[position] ?? at) };
}
