import type { Bytes } from '../../text/bytes';
import { editDistance, isSlip } from '../../text/likeness';
import { ANY_KIND, ENDINGS, KINDS } from '../expect/kinds';
import { OUTPUTS, OWN_IN_CASE_ALONE, OWN_IN_SUITE, isMeaningful } from '../suite/case';

// What a person may have meant by a name.

const OWN = [...OWN_IN_SUITE, ...OWN_IN_CASE_ALONE];

const ALIASES = new Map(
  Object.entries({
    stdout: 'out',
    output: 'out',
    stderr: 'err',
    error: 'err',
    errors: 'err',
    status: 'exit',
    code: 'exit',
  }),
);

/** What an editor, a patch or a report leaves beside the real file. */
export const isByProduct = (name: Bytes): boolean => /(?:~|\.(?:bak|orig|rej|old|sw[a-p]|actual|diff))$/.test(name);

/** The `rnt.*` name that this one nearly is. */
export function likelyOwn(name: Bytes): Bytes | undefined {
  const plain = name
    .trim()
    .toLowerCase()
    .replace(/^\.|\.(?:txt|sh|conf)$/g, '');
  const isNear = (own: Bytes): boolean =>
    /^rnt[._ -]/.test(plain) ? editDistance(plain, own, 2) <= 2 || own.startsWith(plain) : isSlip(plain, own);
  return OWN.find((own) => own === plain) ?? OWN.find(isNear);
}

/** The output of rnt's that the NAME of an expectation nearly is. */
export const likelyOutput = (name: Bytes): Bytes | undefined =>
  OUTPUTS.includes(name)
    ? undefined
    : (ALIASES.get(name.toLowerCase()) ?? OUTPUTS.find((output) => editDistance(name.toLowerCase(), output, 1) <= 1));

const WITH_MORE = new RegExp(
  `^(cmd|post|[^/]+\\.${ANY_KIND})(?:[ \\t]*\\(.*\\)|[ \\t]+-.*)$|^(.+\\.${ANY_KIND})\\.txt$`,
);

/** The check or script that a name may be, in other words: `lacks.calls`, `exit.code`, `post.sh`. */
export function remoteCheck(name: Bytes): Bytes | undefined {
  const [first = '', second = '', ...more] = name.split('.');
  if (more.length > 0 || !second) return undefined;
  if (ENDINGS.includes(first) && OUTPUTS.includes(second)) return `${second}.${first}`;
  if (name === 'post.sh') return 'post';
  if (OUTPUTS.includes(first) && /^(?:exclud|forbid|absent|not|never)/.test(second)) return `${first}.lacks`;
  return first === 'exit' && /^(?:code|status)$/.test(second) ? 'exit.expected' : undefined;
}

/** The check or script that a name nearly is, given the outputs that the case writes itself. */
export function likelyCheck(name: Bytes, ownOutputs: readonly Bytes[]): Bytes | undefined {
  const [, bare, withoutTxt] = WITH_MORE.exec(name) ?? [];
  if (bare ?? withoutTxt) return bare ?? withoutTxt;
  // A digit makes a variant, such as a setup may choose from.
  if (/\d$/.test(name)) return undefined;
  const plain = name.trim().replace(/^(["'`])(.*)\1$/, '$2');
  if (name !== plain && isMeaningful(plain)) return plain;
  const lower = name.toLowerCase();
  const [stem = '', ending = ''] = lower.split(/\.(?=[^.]*$)/);
  const kind = KINDS.find(({ misspelt }) => misspelt.test(ending))?.ending;
  if (kind && OUTPUTS.includes(stem)) return `${stem}.${kind}`;
  const checks = [...OUTPUTS, ...ownOutputs].flatMap((output) => ENDINGS.map((each) => `${output}.${each}`));
  return [...checks, 'faults.allowed'].find((check) => editDistance(lower, check.toLowerCase(), 1) <= 1);
}
