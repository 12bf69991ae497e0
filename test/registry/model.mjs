// What the manual says of rules, written as plainly as possible and apart from src/.

/** The patterns that the generator uses, with their meaning spelled out. */
export const PATTERNS = {
  glob: {
    '*': () => true,
    'a*': (arg) => arg.startsWith('a'),
    '[ab]': (arg) => arg === 'a' || arg === 'b',
    '*b': (arg) => arg.endsWith('b'),
  },
  regex: { '.*b': (arg) => arg.endsWith('b'), 'a|ab': (arg) => arg === 'a' || arg === 'ab', '.+': (arg) => arg !== '' },
};

const keyOf = ({ syntax, extent, args }) =>
  JSON.stringify([syntax, extent, extent === 'contains' ? args.toSorted() : args]);

function fits({ syntax, extent, args: wanted }, args) {
  const accepts = (word, arg) =>
    arg !== undefined && (syntax === 'literal' ? word === arg : PATTERNS[syntax][word](arg));
  const anywhere = ([word, ...rest], left) =>
    word === undefined || left.some((arg, at) => accepts(word, arg) && anywhere(rest, left.toSpliced(at, 1)));
  if (extent === 'contains') return anywhere(wanted, args);
  return (extent === 'prefix' || args.length === wanted.length) && wanted.every((word, at) => accepts(word, args[at]));
}

export class Model {
  /** Newest first. */
  rules = [];
  log = [];

  /** Returns whether the definition is accepted. */
  define(selector, answer, { next, times }) {
    const old = this.rules.find((rule) => keyOf(rule) === keyOf(selector));
    if (next) return Boolean(old?.answers.push(answer));
    this.rules = [
      { ...selector, answers: [answer], taken: 0, calls: 0, times },
      ...this.rules.filter((rule) => rule !== old),
    ];
    return true;
  }

  find(args) {
    const rank = (rule) => (rule.extent === 'exact' ? 100 : rule.args.length) * 2 + (rule.syntax === 'literal');
    return this.rules.filter((rule) => fits(rule, args)).sort((a, b) => rank(b) - rank(a))[0];
  }

  call(args) {
    const rule = this.find(args);
    this.log.push({ args, matched: Boolean(rule) });
    if (!rule) return undefined;
    rule.calls++;
    rule.taken = Math.min(rule.taken + 1, rule.answers.length);
    return rule.answers[rule.taken - 1];
  }

  remove(rule) {
    this.rules = this.rules.filter((other) => other !== rule);
  }

  get verifies() {
    return (
      this.log.every(({ matched }) => matched) &&
      this.rules.every(({ times, calls }) => times === undefined || times === calls)
    );
  }
}
