import type { Command, PipelineNode, SyntaxNode } from 'unbash';
import type { Bytes } from '../../../text/bytes';
import { type Functions, functionAround, givesValue, isBesideValue, isCaptured, nameOf, setsVariables } from './syntax';

// The small changes. Each is left out where it could only repeat what coverage says, or would mostly change nothing.

interface Span {
  pos: number;
  end: number;
}

export interface Change extends Span {
  text: Bytes;
  /** A case reaches the change if it reaches the first command in here. */
  reach: Span;
  /** The command that is gone, if one is. */
  dropped?: Command;
  /** Such a change is only counted. */
  mayEmpty?: boolean;
}

interface Place {
  source: Bytes;
  above: readonly SyntaxNode[];
  functions: Functions;
}

type Operator = (node: SyntaxNode, place: Place) => Change[];

const put = ({ pos, end }: Span, text: Bytes, reach: Span = { pos, end }): Change[] => [{ pos, end, text, reach }];

const commandAround = (above: readonly SyntaxNode[]): Span =>
  above.find(({ type }) => /^(?:Test)?Command$/.test(type)) as Span;

/** Whether nothing follows in its function or script, so that leaving there changes nothing. */
function isLast(node: SyntaxNode, above: readonly SyntaxNode[], leavesFunction: boolean): boolean {
  let inner = node;
  for (const outer of above) {
    if (outer.type === 'Function') return leavesFunction;
    if (/^(?:While|For|ArithmeticFor|Select)$/.test(outer.type)) return false;
    if (
      /^(?:Script|CompoundList)$/.test(outer.type) &&
      (outer as { commands: readonly unknown[] }).commands.at(-1) !== inner
    )
      return false;
    inner = outer;
  }
  return true;
}

function isCondition(node: SyntaxNode, [parent, ...above]: readonly SyntaxNode[]): boolean {
  if (parent?.type === 'AndOr' && parent.commands.at(-1) !== node) return true;
  if (parent && 'clause' in parent) return parent.clause === node;
  return parent !== undefined && parent.type !== 'Function' && isCondition(parent, above);
}

const isValue = (above: readonly SyntaxNode[], functions: Functions): boolean =>
  isCaptured(above) || functions.captured.has(functionAround(above) ?? '');

/** Marks a choice whose other side leaves a value empty: one that assigns it, or prints it on one side only. */
const keepingValues =
  (operator: Operator): Operator =>
  (node, place) => {
    const { source, above, functions } = place;
    const chain = [node, ...above];
    const mayEmpty = (choice: SyntaxNode, at: number): boolean => {
      const [inner, around] = [chain[at - 1], chain.slice(at + 1)];
      const isChosenBy = 'clause' in choice ? !inner || inner === choice.clause : choice.type === 'AndOr';
      if (!isChosenBy) return false;
      if (givesValue(choice, source)) return true;
      const sides =
        choice.type === 'If'
          ? choice.else
            ? []
            : [choice.then]
          : choice.type === 'AndOr'
            ? choice.commands.slice(1)
            : [choice];
      return isValue(around, functions) && !sides.every((side) => isBesideValue(side, [choice, ...around], source));
    };
    const end = chain.findIndex((each) => each.type === 'Function' || 'clause' in each);
    return operator(node, place).map((change) => ({
      ...change,
      mayEmpty: chain.slice(0, end < 0 ? undefined : end + 1).some(mayEmpty),
    }));
  };

/** These do nothing that a test should notice, or have operators of their own. */
const NEVER_DROPPED = /^(?::|true|sleep|exec|test|\[)$/;

const drop: Operator = (node, { source, above, functions }) => {
  if ((node.type !== 'Command' && node.type !== 'Pipeline') || !/^(?:Statement|AndOr)$/.test(above[0]?.type ?? ''))
    return [];
  const commands = node.type === 'Pipeline' ? node.commands : [node];
  if (!commands.every((each) => each.type === 'Command') || isCondition(node, above)) return [];
  const first = commands[0] as Command;
  const name = first.name?.value ?? '';
  // The variable keeps its value. PATH keeps the one that it had.
  if (
    name === 'export' &&
    first.args.every(({ text }) => /^\w+=/.test(text)) &&
    !first.args.some(({ text }) => text.startsWith('PATH='))
  )
    return put({ pos: first.pos, end: first.args[0]?.pos ?? first.end }, '', node).map((change) => ({
      ...change,
      dropped: first,
    }));
  const isPath = name === 'export' && first.args.length === 1 && first.args[0]?.text.startsWith('PATH=');
  const makesFile = first.redirects.some(({ pos, end }) => /^>(?!&| *\/dev\/)/.test(source.slice(pos, end)));
  if ((NEVER_DROPPED.test(name) && !(makesFile && name !== 'exec')) || (!isPath && commands.some(setsVariables)))
    return [];
  const mayEmpty =
    (isValue(above, functions) && !isBesideValue(node, above, source)) ||
    commands.some((each) => functions.setting.has(each.name?.value ?? ''));
  // After an "||", dropping it is the other operator's work.
  if (/^(?:exit|return)$/.test(name) && (isLast(node, above, name === 'return') || above[0]?.type === 'AndOr'))
    return [];
  const documents = commands.flatMap(({ redirects }) => redirects.filter(({ type }) => type === 'HereDoc'));
  const text = [':', ...documents.map(({ pos, end }) => source.slice(pos, end))].join(' ');
  return put(node, text).map((change) => ({ ...change, dropped: commands.at(-1), mayEmpty }));
};

const negate: Operator = (node, { source }) => {
  const last = 'clause' in node ? node.clause.commands.at(-1)?.command : undefined;
  if (!last) return [];
  const text = source.slice(last.pos, last.end);
  if (last.type === 'AndOr') return put(last, `! { ${text}; }`);
  return put(last, /^!\s/.test(text) ? text.replace(/^![ \t]*/, '') : `! ${text}`);
};

/** Each `&&` or `||`, with its place and what follows it. */
function joints(node: SyntaxNode, source: Bytes): (Span & { operator: Bytes; left: Span; right: SyntaxNode })[] {
  const operands = node.type === 'AndOr' ? node.commands : node.type === 'TestLogical' ? node.operands : [];
  return operands.slice(1).flatMap((right, index) => {
    const left = operands[index] as Span;
    const found = /&&|\|\|/.exec(source.slice(left.end, right.pos));
    return found
      ? { pos: left.end + found.index, end: left.end + found.index + 2, operator: found[0], left, right }
      : [];
  });
}

const swapLogic: Operator = (node, { source, above }) =>
  joints(node, source).flatMap((joint) =>
    /^(?::|true)$/.test(nameOf(joint.right) ?? '')
      ? []
      : put(joint, joint.operator === '&&' ? '||' : '&&', node.type === 'AndOr' ? joint.left : commandAround(above)),
  );

function leaves(node: SyntaxNode | PipelineNode, functions: Functions): boolean {
  const last = node.type === 'BraceGroup' ? node.body.commands.at(-1)?.command : node;
  const name = nameOf(last) ?? '';
  return name === 'exit' || name === 'return' || functions.exiting.has(name);
}

const dropOrExit: Operator = (node, { source, functions }) =>
  joints(node, source).flatMap(({ operator, left, right }) => {
    const isImplied =
      right.type === 'Command' &&
      right.name?.value === 'exit' &&
      right.args.length === 0 &&
      /^\s*set +-\w*e/m.test(source);
    return operator === '||' && leaves(right, functions) && !isImplied
      ? put({ pos: left.end, end: right.end }, '', right)
      : [];
  });

const succeed: Operator = (node) => {
  const [status] = node.type === 'Command' && /^(?:exit|return)$/.test(nameOf(node) ?? '') ? node.args : [];
  return status && /^[1-9]\d*$/.test(status.text) ? put(status, '0', node) : [];
};

const OPPOSITES = new Map(
  ['= !=', '-eq -ne', '-z -n', '-lt -le', '-gt -ge'].flatMap((pair) => {
    const [one = '', other = ''] = pair.split(' ');
    return [[one, other] as const, [other, one] as const];
  }),
).set('==', '!=');

/** Whether a test is all of an `if`'s or a loop's condition, and has one operator. */
function standsAlone(node: SyntaxNode, above: readonly SyntaxNode[]): boolean {
  const [, list, owner] = node.type === 'Command' ? above : above.slice(1);
  const isSimple = node.type !== 'Command' || !node.args.some(({ text }) => text === '-a' || text === '-o');
  return isSimple && owner !== undefined && 'clause' in owner && owner.clause === list;
}

/** The opposite of a whole condition is `negate`'s mutant. */
const swapTest: Operator = (node, place) =>
  swapsIn(node, place).filter(({ text }) => /^-[lg][te]$/.test(text) || !standsAlone(node, place.above));

const swapsIn: Operator = (node, { source, above }) => {
  if (node.type === 'Command')
    return /^(?:\[|test)$/.test(nameOf(node) ?? '')
      ? node.args.flatMap((word) =>
          OPPOSITES.has(word.text) ? put(word, OPPOSITES.get(word.text) as Bytes, node) : [],
        )
      : [];
  if (node.type !== 'TestBinary' && node.type !== 'TestUnary') return [];
  const [from, to] = node.type === 'TestBinary' ? [node.left.end, node.right.pos] : [node.pos, node.operand.pos];
  const [at, other] = [source.slice(from, to).indexOf(node.operator), OPPOSITES.get(node.operator)];
  return other && at >= 0
    ? put({ pos: from + at, end: from + at + node.operator.length }, other, commandAround(above))
    : [];
};

const dropStderr: Operator = (node, { source, above: [owner] }) =>
  node.type === 'Redirect' && /^1?>&\s*2$/.test(source.slice(node.pos, node.end)) && nameOf(owner) !== 'exec'
    ? put({ pos: node.pos - (source[node.pos - 1] === ' ' ? 1 : 0), end: node.end }, '', owner)
    : [];

const dropExec: Operator = (node) => {
  const [first] = node.type === 'Command' && nameOf(node) === 'exec' ? node.args : [];
  return first && !first.text.startsWith('-')
    ? put({ pos: (node as Command).name?.pos ?? 0, end: first.pos }, '', node)
    : [];
};

const unquote: Operator = (node) =>
  node.type === 'Command' && !setsVariables(node) && !/^(?:echo|exit|return)$/.test(nameOf(node) ?? '')
    ? node.args.flatMap((word) =>
        /^"\$(?:[\w@]+|\{\w+\})"$/.test(word.text) ? put(word, word.text.slice(1, -1), node) : [],
      )
    : [];

/** It is undone at once, which is right however the options are spelt. */
const undo =
  (pattern: RegExp, text: Bytes): Operator =>
  (node, { source }) =>
    nameOf(node) === 'set' &&
    pattern.test(source.slice(node.pos, node.end)) &&
    !source.slice(node.pos, node.end).includes(' --')
      ? put({ pos: node.end, end: node.end }, text, node)
      : [];

export const USUAL = {
  'drop a command': drop,
  'negate a condition': keepingValues(negate),
  'swap && and ||': keepingValues(swapLogic),
  'drop an || exit': dropOrExit,
  'end with status 0': succeed,
  "swap a test's operator": keepingValues(swapTest),
  'drop >&2': dropStderr,
  'drop exec': dropExec,
};

export const EXTRA = {
  unquote,
  errexit: undo(/ -\w*e|-o errexit/, ' +e'),
  pipefail: undo(/ -\w*o pipefail/, ' +o pipefail'),
};
