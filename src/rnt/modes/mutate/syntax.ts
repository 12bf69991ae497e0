import type { Command, ParsedScript, SyntaxNode } from 'unbash';
import type { Bytes } from '../../../text/bytes';
import { childrenOf } from '../coverage/children';

/** Visits each node with those around it, the nearest first. It leaves out here-documents, and backticks with escapes. */
export function walk(
  value: unknown,
  visit: (node: SyntaxNode, above: readonly SyntaxNode[]) => void,
  above: SyntaxNode[] = [],
): void {
  if (Array.isArray(value)) return value.forEach((item) => walk(item, visit, above));
  if (typeof value !== 'object' || value === null) return;
  const node = value as SyntaxNode;
  if (node.type === 'HereDoc' || (node.type === 'Script' && node.source !== undefined)) return;
  visit(node, above);
  walk(childrenOf(node), visit, [node, ...above]);
}

export const nameOf = (node: SyntaxNode | undefined): Bytes | undefined =>
  node?.type === 'Command' ? node.name?.value : undefined;

const DECLARES = /^(?:local|declare|typeset|readonly)$/;
const SETS = /^(?:read|readarray|mapfile|getopts|shift|set|shopt|unset|eval|source|\.|let)$/;

const IS_EMPTY =
  /-[zn] +"?\$\{?(\w+)|\$\{?(\w+)[-:}]*"? +!?==? +(?:""|''|"?x"?(?!\w))|(?:\[|\btest|!) +"?\$\{?(\w+)[-:}]*"? *(?:\]|$|[|&;])/g;

/** Whether a variable or an argument might be empty without this command. */
export const setsVariables = (node: Command): boolean =>
  !node.name ||
  DECLARES.test(node.name.value) ||
  SETS.test(node.name.value) ||
  (node.name.value === 'printf' && node.args[0]?.text === '-v') ||
  (node.name.value === 'export' && node.args.some(({ text }) => text.includes('='))) ||
  node.args.some(({ text }) => /\$\{\w+:?=/.test(text));

export const isCaptured = (above: readonly SyntaxNode[]): boolean =>
  above.some(({ type }) => type === 'CommandExpansion' || type === 'ProcessSubstitution');

/** Whether this `if` or list gives a variable a value when it has none, or gives the only value to a part of a path. */
export function givesValue(node: SyntaxNode, source: Bytes): boolean {
  if (node.type !== 'If' && node.type !== 'AndOr') return false;
  const test = node.type === 'If' ? node.clause : { pos: node.pos, end: node.commands.at(-1)?.pos };
  const tested = [...source.slice(test.pos, test.end).matchAll(IS_EMPTY)].map(([, ...names]) => names.join(''));
  const assigned = (text: Bytes): string[] => text.match(/(?<![\w$-])\w+(?==)/g) ?? [];
  const isOnlyValue = (name: string): boolean =>
    assigned(source).filter((each) => each === name).length === 1 &&
    new RegExp(`/"?\\$\\{?${name}\\b|\\$\\{?${name}\\}?"?/|\\b(?:cd|rm)\\b[^\\n;|&]*\\$\\{?${name}\\b`).test(source);
  return assigned(source.slice(test.end, node.end)).some((name) => tested.includes(name) || isOnlyValue(name));
}

const PRINTS = /^(?:echo|printf|pwd|cat)$/;
const SILENT = /^(?:mkdir|rmdir|rm|mv|cp|ln|chmod|chown|touch|install|logger|kill|wait|sync)$/;

const hasOwnStdout = ({ redirects }: Command, source: Bytes): boolean =>
  redirects.some(({ pos, end }) => /^[1&]?>/.test(source.slice(pos, end)));

/** Whether what is around this would print its value without it: it prints nothing, or leaves that to a later command. */
export function isBesideValue(node: SyntaxNode, above: readonly SyntaxNode[], source: Bytes): boolean {
  if (node.type === 'Statement') return isBesideValue(node.command, [node, ...above], source);
  if (node.type === 'CompoundList') return node.commands.every((each) => isBesideValue(each, [node, ...above], source));
  if (node.type === 'BraceGroup') return isBesideValue(node.body, [node, ...above], source);
  const last = node.type === 'Pipeline' ? node.commands.at(-1) : node;
  if (last?.type !== 'Command') return false;
  const name = nameOf(last) ?? '';
  if (SILENT.test(name) || hasOwnStdout(last, source)) return true;
  if (PRINTS.test(name) || /^(?:exit|return|cd)$/.test(name)) return false;
  const end = above.findIndex(({ type }) => /^(?:Function|CommandExpansion|ProcessSubstitution)$/.test(type));
  return above
    .slice(0, end)
    .some(
      (list) =>
        (list.type === 'CompoundList' || list.type === 'Script') &&
        list.commands.some(
          ({ pos, command }) =>
            pos >= node.end &&
            command.type === 'Command' &&
            PRINTS.test(nameOf(command) ?? '') &&
            !hasOwnStdout(command, source),
        ),
    );
}

export const functionAround = (above: readonly SyntaxNode[]): Bytes | undefined =>
  above.flatMap((node) => (node.type === 'Function' ? node.name.value : []))[0];

/** What the functions of some scripts do, by their names. */
export interface Functions {
  /** Those whose output becomes a value. */
  captured: Set<Bytes>;
  /** Those that set a variable of their caller's. */
  setting: Set<Bytes>;
  /** Those whose last command is exit, as `die`. */
  exiting: Set<Bytes>;
}

export function readFunctions(scripts: readonly ParsedScript[], sources: readonly Bytes[]): Functions {
  const found: Functions = { captured: new Set(), setting: new Set(), exiting: new Set() };
  const calls: [caller: Bytes, callee: Bytes][] = [];
  const locals = new Set<Bytes>();
  const mentions = (text: Bytes, name = ''): number => text.split(new RegExp(`\\b${name}\\b`)).length - 1;
  const all = sources.join('\n');
  scripts.forEach((script, index) =>
    walk(script, (node, above) => {
      if (
        node.type === 'Function' &&
        node.body.type === 'BraceGroup' &&
        nameOf(node.body.body.commands.at(-1)?.command) === 'exit'
      )
        found.exiting.add(node.name.value);
      if (node.type !== 'Command') return;
      const [name, owner] = [node.name?.value, functionAround(above)];
      if (name && isCaptured(above)) found.captured.add(name);
      if (!owner || isCaptured(above)) return;
      const { pos, end } = above.find(({ type }) => type === 'Function') as SyntaxNode;
      const isSeenOutside = (variable?: string): boolean =>
        !locals.has(`${owner} ${variable}`) &&
        mentions(all, variable) > mentions(sources[index]?.slice(pos, end) ?? '', variable);
      if (name) calls.push([owner, name]);
      if (name && DECLARES.test(name) && name !== 'readonly' && !node.args.some(({ text }) => /^-\w*g/.test(text)))
        for (const { text } of node.args) locals.add(`${owner} ${text.split('=', 1)[0]}`);
      else if (
        name
          ? setsVariables(node) && name !== 'shift'
          : node.prefix.some((each) => each.type === 'Assignment' && isSeenOutside(each.name))
      )
        found.setting.add(owner);
    }),
  );
  for (let size = -1; size < found.captured.size + found.setting.size;) {
    size = found.captured.size + found.setting.size;
    for (const [caller, callee] of calls) {
      if (found.captured.has(caller)) found.captured.add(callee);
      if (found.setting.has(callee)) found.setting.add(caller);
    }
  }
  return found;
}
