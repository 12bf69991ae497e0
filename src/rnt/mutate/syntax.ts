import type { Command, ParsedScript, SyntaxNode } from 'unbash';
import type { Bytes } from '../../text/bytes';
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

/** Whether this is an `if` or a list that gives a variable a value when it has none. */
export function givesDefault(node: SyntaxNode, source: Bytes): boolean {
  if (node.type !== 'If' && node.type !== 'AndOr') return false;
  const test = node.type === 'If' ? node.clause : { pos: node.pos, end: node.commands.at(-1)?.pos };
  const rest = source.slice(test.end, node.end);
  return [...source.slice(test.pos, test.end).matchAll(IS_EMPTY)].some(([, ...names]) =>
    new RegExp(`(?<![\\w$-])${names.join('')}=`).test(rest),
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

export function readFunctions(scripts: readonly ParsedScript[]): Functions {
  const found: Functions = { captured: new Set(), setting: new Set(), exiting: new Set() };
  const calls: [caller: Bytes, callee: Bytes][] = [];
  const locals = new Set<Bytes>();
  walk(scripts, (node, above) => {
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
    if (name) calls.push([owner, name]);
    if (name && DECLARES.test(name) && name !== 'readonly' && !node.args.some(({ text }) => /^-\w*g/.test(text)))
      for (const { text } of node.args) locals.add(`${owner} ${text.split('=', 1)[0]}`);
    else if (
      name
        ? setsVariables(node) && name !== 'shift'
        : node.prefix.some((each) => each.type === 'Assignment' && !locals.has(`${owner} ${each.name}`))
    )
      found.setting.add(owner);
  });
  for (let size = -1; size < found.captured.size + found.setting.size;) {
    size = found.captured.size + found.setting.size;
    for (const [caller, callee] of calls) {
      if (found.captured.has(caller)) found.captured.add(callee);
      if (found.setting.has(callee)) found.setting.add(caller);
    }
  }
  return found;
}
