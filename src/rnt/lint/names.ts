import type { Bytes } from '../../text/bytes';
import { isSlip } from '../../text/likeness';
import { cite, visible } from '../../text/quote';
import { ENDINGS, expects, isExpectation } from '../expect/kinds';
import { type Finding, HOOKS, OUTPUTS, OWN_IN_CASE_ALONE, OWN_IN_SUITE, isMeaningful } from '../suite/case';
import type { Contents } from '../suite/contents';
import { isCaseName } from '../suite/find';
import { isByProduct, likelyCheck, likelyOwn, remoteCheck } from './near-names';

// A file whose name is nearly one of ours would be a harmless fixture, and its check or guard would be lost.

const HAS_GUARD = /^(?:\xef\xbb\xbf)?[ \t]*--(?:isolate(?:=\w+)?|sandbox)[ \t\r]*$/m;

const finding = (level: Finding['level'], contents: Contents, name: Bytes, text: Bytes): Finding => ({
  level,
  text: `${visible(contents.place(name))}: ${cite(name)} ${text}`,
});

/** `used` are the words of the suite's scripts. */
export function slipsInSuite(contents: Contents, used: ReadonlySet<Bytes>): Finding[] {
  const others = contents.names.filter(
    (name) => /^\s*\.?.?[nrt]{2}|^\.?opt/i.test(name) && !OWN_IN_SUITE.includes(name),
  );
  return others.flatMap((name) => (used.has(name) || isByProduct(name) ? [] : (ownSlip(contents, name) ?? [])));
}

/** `used` are the words of the scripts that run with the case. */
export function slipsInCase(contents: Contents, used: ReadonlySet<Bytes>): Finding[] {
  const fixtures = contents.names.filter((name) => !isMeaningful(name));
  if (fixtures.length === 0) return [];
  const ownOutputs = [...used].flatMap((word) => /^(.+)\.actual$/.exec(word)?.[1] ?? []);
  const isSuiteToo = fixtures.some(isCaseName);
  return fixtures.flatMap((name) => {
    if (isByProduct(name) || (isSuiteToo && OWN_IN_SUITE.includes(name))) return [];
    const found = bareOutput(contents, name, used);
    if (found || used.has(name)) return found ?? [];
    if (HOOKS.some((hook) => hook === name))
      return finding(
        'refusal',
        contents,
        name,
        "is a suite's hook, which a case cannot have; a case's own set-up goes in rnt.profile",
      );
    return ownSlip(contents, name) ?? checkSlip(contents, name, ownOutputs) ?? looseSlip(contents, name, used) ?? [];
  });
}

function ownSlip(contents: Contents, name: Bytes): Finding | undefined {
  if (OWN_IN_CASE_ALONE.includes(name))
    return finding('refusal', contents, name, 'belongs in a case, and a suite cannot have one');
  const isOurs = /^rnt\./i.test(name) && !isExpectation(name);
  const mayHoldOptions = isOurs || /opt/i.test(name);
  if (name === 'rnt' && contents.isTyped && contents.isDirectory(name))
    return finding('refusal', contents, name, 'is a directory that no script names; did you mean rnt.options?');
  const hasGuard = HAS_GUARD.test(contents.peek(name));
  const meant = likelyOwn(name) ?? (mayHoldOptions && hasGuard ? 'rnt.options' : undefined);
  // Any other name may be a fixture's that is older than rnt's use of the one that it is like.
  const isSure = hasGuard || /\bfake .*--times\b/.test(contents.peek(name)) || /^\W*rnt\./i.test(name);
  if (meant)
    return finding(isSure ? 'refusal' : 'note', contents, name, `means nothing to rnt; did you mean ${meant}?`);
  // A directory may hold what a run has written, such as its report.
  if (!isOurs || (!contents.isTyped && /\.(?:xml|json|tap|log)$/.test(name))) return undefined;
  return finding(
    contents.isTyped ? 'refusal' : 'warning',
    contents,
    name,
    "is unknown, and names that start with rnt. are rnt's own",
  );
}

function checkSlip(contents: Contents, name: Bytes, ownOutputs: readonly Bytes[]): Finding | undefined {
  const meant = likelyCheck(name, ownOutputs);
  return meant ? finding('error', contents, name, `checks nothing; did you mean ${visible(meant)}?`) : undefined;
}

/** `-- exit --`, with its kind left out. */
function bareOutput(contents: Contents, name: Bytes, used: ReadonlySet<Bytes>): Finding | undefined {
  if (!OUTPUTS.includes(name) || expects(contents.names, name) || contents.isDirectory(name)) return undefined;
  // Scripts have the word exit anyway.
  if (name === 'exit' ? !/^\s*\d+\s*$/.test(contents.peek(name)) : used.has(name)) return undefined;
  return finding(
    // A list of files is a likely fixture.
    contents.isTyped && name !== 'files' ? 'error' : 'warning',
    contents,
    name,
    `checks nothing, and no script names it as a fixture; did you mean ${name}.expected? Such a fixture used to be taken as it is; if it is one, name it in cmd, as by ": ${name}"`,
  );
}

/** These may well be fixtures, though no script names them. */
function looseSlip(contents: Contents, name: Bytes, used: ReadonlySet<Bytes>): Finding | undefined {
  const cut = name.lastIndexOf('.') + 1;
  const kind = cut > 1 ? ENDINGS.find((each) => isSlip(name.slice(cut), each)) : undefined;
  const wanted = ['cmd', 'post', ...(contents.isTyped ? [...used].filter((word) => /^\w.{3}/.test(word)) : [])];
  const meant = kind
    ? name.slice(0, cut) + kind
    : ((contents.isTyped ? OWN_IN_CASE_ALONE.find((own) => own === `rnt.${name}`) : undefined) ??
      wanted.find((word) => isSlip(name, word) && !contents.names.includes(word)) ??
      (contents.isTyped ? remoteCheck(name) : undefined));
  return meant
    ? finding('warning', contents, name, `is a fixture that no script names; did you mean ${visible(meant)}?`)
    : undefined;
}
