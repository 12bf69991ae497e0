/** How many characters must be added, dropped, replaced or swapped to make one text of the other, up to `limit` + 1. */
export function editDistance(one: string, other: string, limit: number): number {
  if (Math.abs(one.length - other.length) > limit) return limit + 1;
  let at = 0;
  while (at < one.length && one[at] === other[at]) at++;
  const [left, right] = [one.slice(at), other.slice(at)];
  if (left === '' || right === '') return left.length + right.length;
  if (limit === 0) return 1;
  const after = (dropped: number, added: number): number =>
    editDistance(left.slice(dropped), right.slice(added), limit - 1);
  const isSwapped = left[0] === right[1] && left[1] === right[0];
  return 1 + Math.min(after(1, 0), after(0, 1), after(1, 1), isSwapped ? after(2, 2) : limit);
}

/** Whether `typed` is `meant` with a character dropped, doubled or swapped, or in another letter case. Few real words are. */
export function isSlip(typed: string, meant: string): boolean {
  if (typed === meant || Math.abs(typed.length - meant.length) > 1) return false;
  return (
    typed.toLowerCase() === meant.toLowerCase() ||
    [...meant].some((character, at) => {
      const [head, next, tail] = [meant.slice(0, at), meant.charAt(at + 1), meant.slice(at + 2)];
      return [next, character + character + next, next + character].some((middle) => typed === head + middle + tail);
    })
  );
}
