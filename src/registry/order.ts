import { equals } from '../shim/templates';
import { type Bytes, decode, encode, isText } from '../text/bytes';
import { compilePattern, splitGlob } from '../text/pattern';
import { quote } from '../text/quote';
import { type Candidate, inOrder } from './precedence';
import type { Rule } from './rule';

// `.CMD/.order` is the matcher's decisions as sh, in order, for a frontend with no broker. `src/shim/lookup.sh` sources it.
// Where a shell might read a pattern otherwise than we do, or take too long, it has Node decide.

export const orderPath = (home: Bytes): Bytes => `${home}/.order`;

/** Past this, each definition would write too much, and each call read it. */
const MAX_CANDIDATES = 3000;

/** A `--contains` takes a count for each set of its globs. */
const MAX_CONTAINED_GLOBS = 3;

/** A shell backtracks. By the number of stars that have more after them, the longest arguments that it gets. */
const LONGEST = [Infinity, Infinity, 2000, 200, 60];

const ASK_NODE = '{ _fake_load && _fake_ask_node "$@"; return; }';

/** The characters that a shell's brackets hold alike everywhere. */
const SIMPLE = Array.from({ length: 95 }, (_, index) => String.fromCharCode(32 + index)).filter(
  (byte) => byte !== '\\',
);

/** Shells disagree on what one character is, once it is not ASCII. */
const IS_SIMPLE = `case "$*" in *\\\\* | *[!]${quote(SIMPLE.filter((byte) => !']-'.includes(byte)).join(''))}-]*) false ;; esac`;

/** bash takes its options from the caller's BASHOPTS. */
const HEEDS_CASE = 'case A in a) false ;; esac';

const lines = new WeakMap<Rule, Bytes>();

export function renderOrder(loose: readonly Rule[]): Bytes {
  const candidates = inOrder(loose);
  return candidates.length > MAX_CANDIDATES ? `${ASK_NODE}\n` : candidates.map(lineFor).join('');
}

function lineFor(candidate: Candidate): Bytes {
  if (typeof candidate === 'number') {
    const words = Array.from({ length: candidate }, (_, index) => ` \${${index + 1}}`).join('');
    return `[ "$#" -lt ${candidate} ] || ! _fake_lookup ${candidate}+ "${words}" "$@" || return 0\n`;
  }
  if (!lines.has(candidate)) lines.set(candidate, ruleLine(candidate));
  return lines.get(candidate) as Bytes;
}

/** What sh can test, and the conditions under which its word counts. */
interface Tests {
  tests: Bytes[];
  conditions: Bytes[];
}

function ruleLine(rule: Rule): Bytes {
  const { extent, args, place } = rule;
  const head = `[ "$#" ${extent === 'exact' ? '=' : '-ge'} ${args.length} ] && `;
  const isLive = `[ -f "$_fake_home"/${quote(place)}/impl ]`;
  const found = testsOf(rule);
  if (!found) return `${head}${isLive} && ${ASK_NODE}\n`;
  const doubt =
    found.conditions.length > 0 ? `${head}! { ${found.conditions.join(' && ')}; } && ${isLive} && ${ASK_NODE}\n` : '';
  return `${doubt}${head}${[...found.tests, isLive].join(' && ')} && _fake_backend=${quote(place)} && return\n`;
}

function testsOf({ syntax, extent, args }: Rule): Tests | undefined {
  if (args.length === 0) return { tests: [], conditions: [] };
  if (syntax === 'regex') return undefined;
  if (syntax === 'literal') {
    const count = (arg: Bytes): number => args.filter((other) => other === arg).length;
    const tests =
      extent === 'contains'
        ? [...new Set(args)].map((arg) => atLeast(count(arg), equals('$_fake_order_arg', arg)))
        : args.map((arg, index) => equals(`\${${index + 1}}`, arg));
    return { tests, conditions: [] };
  }

  const globs = args.map(translate).filter((glob) => glob !== undefined);
  if (globs.length < args.length || (extent === 'contains' && args.length > MAX_CONTAINED_GLOBS)) return undefined;
  const fits = (word: string, some: Glob[]): Bytes =>
    `case ${word} in ${some.map(({ text }) => text).join(' | ')}) ;; *) false ;; esac`;
  // Each glob gets an argument to itself if every set of them fits as many arguments as it has members: Hall's theorem.
  const sets = (): Glob[][] =>
    globs.reduce<Glob[][]>((all, glob) => [...all, [glob], ...all.map((set) => [...set, glob])], []);
  const longest = Math.min(...globs.map((glob) => glob.longest));
  return {
    tests:
      extent === 'contains'
        ? sets().map((set) => atLeast(set.length, fits('$_fake_order_arg', set)))
        : globs.map((glob, index) => fits(`\${${index + 1}}`, [glob])),
    conditions: [
      HEEDS_CASE,
      ...(globs.some(({ countsCharacters }) => countsCharacters) ? [IS_SIMPLE] : []),
      ...(longest < Infinity ? [`_fake_order_all="$*" && [ "\${#_fake_order_all}" -le ${longest} ]`] : []),
    ],
  };
}

const atLeast = (count: number, test: Bytes): Bytes =>
  `{ _fake_order_count=0; for _fake_order_arg do ! ${test} || _fake_order_count=$((_fake_order_count + 1)); done; [ "$_fake_order_count" -ge ${count} ]; }`;

interface Glob {
  /** As a pattern of `case`. */
  text: Bytes;
  countsCharacters: boolean;
  longest: number;
}

function translate(glob: Bytes): Glob | undefined {
  if (!isText(glob)) return undefined;
  const parts = splitGlob(decode(glob));
  const texts = parts.map((part) => ('literal' in part ? quote(encode(part.literal)) : wildcard(part.wild)));
  const longest = LONGEST[texts.slice(0, -1).filter((text) => text === '*').length];
  if (texts.includes(undefined) || !longest) return undefined;
  const countsCharacters = parts.some((part) => 'wild' in part && part.wild !== '*');
  return { text: texts.join('') || "''", countsCharacters, longest };
}

/** Brackets list what our own pattern accepts, since a shell's ranges and classes follow its locale. */
function wildcard(wild: string): Bytes | undefined {
  if (wild === '*' || wild === '?') return wild;
  const pattern = compilePattern('glob', encode(wild));
  const accepted = SIMPLE.filter((byte) => pattern.test(byte));
  const isNegated = pattern.test('^');
  const members = isNegated ? SIMPLE.filter((byte) => !accepted.includes(byte)) : accepted;
  if (members.length === 0) return isNegated ? '?' : undefined;
  if (members.some((byte) => '[]!'.includes(byte))) return undefined;
  const others = members.filter((byte) => byte !== '-').join('');
  return `[${isNegated ? '!' : ''}${others && quote(others)}${members.includes('-') ? '-' : ''}]`;
}
