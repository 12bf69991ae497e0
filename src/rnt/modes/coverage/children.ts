import type { SyntaxNode } from 'unbash';

/** A node's fields. Some are getters, which only `toJSON` lists, and a command's `args` and `redirects` repeat others. */
export function childrenOf(node: SyntaxNode): unknown[] {
  const fields = 'toJSON' in node ? (node.toJSON as () => object)() : node;
  return Object.entries(fields as Record<string, unknown>)
    .filter(([key]) => node.type !== 'Command' || (key !== 'args' && key !== 'redirects'))
    .map(([, field]) => field);
}
