import fc from 'fast-check';

// Cases whose right verdicts are known by construction. A new kind of check adds its parts here.

/** Each is some lines of cmd with the files that check them. `right` passes, and `wrong` must not. */
export const PARTS = {
  out: { right: 'echo a', wrong: 'echo b', files: { 'out.expected': 'a\n' } },
  err: {
    right: 'echo b >/dev/stderr',
    wrong: 'echo a >/dev/stderr; echo b >/dev/stderr',
    files: { 'err.unordered': 'b\n' },
  },
  exit: { right: 'status=3', wrong: 'status=0', files: { 'exit.expected': '3\n' } },
  tape: { right: 'echo a >tape.actual', wrong: ': >tape.actual', files: { 'tape.contains': 'a\n' } },
  calls: {
    right: 'fake -c git; git pull',
    wrong: 'fake -c git; git push "a b"',
    files: { 'calls.lacks': 'git push "a b"\n' },
  },
  group: {
    right: 'printf "1\\n3\\n2\\n" >list.actual',
    wrong: 'printf "2\\n1\\n3\\n" >list.actual',
    files: { 'list.expected': '1\n{ (unordered)\n2\n3\n} (unordered)\n' },
  },
  input: {
    right: 'fake -c --stdin --env PW --cwd up; echo key | PW=1 up || exit',
    wrong: 'fake -c --stdin --env PW --cwd up; echo key | up || exit',
    files: { 'calls.contains': 'up\n  env PW=1\n  +key\n' },
  },
  payload: {
    right: payload('post -o f; post -d @f -o /dev/null'),
    wrong: payload('post -d @f -o f'),
    files: { 'payload.expected': '  file -d\n  +sent\n' },
  },
  times: { right: ':', wrong: 'never', files: { 'rnt.profile': 'fake --times 0 never\n' } },
  files: { right: ':', wrong: ': >"$RNT_TMP/left"', files: { 'files.expected': '' } },
  above: {
    right: '! grep -rq FIXME ../clean || echo found >above.actual',
    wrong: '! grep -rq FIXME ../dirty || echo found >above.actual',
    files: {},
  },
  script: { right: '../../script.sh 0 || status=9', wrong: '../../script.sh 1 || status=9', files: {} },
  post: {
    right: ':',
    wrong: ': >flag.actual',
    files: { post: '[ ! -e flag.actual ] || echo wrong\n' },
  },
};

/** What those need around the suite s. */
export const PROJECT = {
  's/clean/text': 'fine\n',
  's/dirty/text': 'FIXME\n',
  'script.sh': '#!/bin/sh\n[ "$1" = 0 ] || exit 1\n',
};

const names = Object.keys(PARTS);

/** Some parts, of which one is wrong if `flaw` is set. */
export const someCase = fc
  .record({ parts: fc.subarray(names), flaw: fc.option(fc.constantFrom(...names), { nil: undefined, freq: 3 }) })
  .map(({ parts, flaw }) => ({ parts: [...new Set([...parts, ...(flaw ? [flaw] : [])])], flaw }));

export function filesOf({ parts, flaw }) {
  const lines = parts.map((name) => PARTS[name][name === flaw ? 'wrong' : 'right']);
  const cmd = ['status=0', ...lines, 'exit $status', ''].join('\n');
  return Object.assign({ cmd }, ...parts.map((name) => PARTS[name].files));
}

export const asFile = (files) =>
  Object.entries(files)
    .map(([name, text]) => `-- ${name} --\n${text}`)
    .join('');

export const asDirectory = (dir, files) =>
  Object.fromEntries(
    Object.entries({ 'exit.expected': '0\n', ...files }).map(([name, text]) => [`${dir}/${name}`, text]),
  );

/** Options that must not change a verdict. */
export const NEUTRAL = [
  '-j 3',
  '--retries 1',
  '--timeout 99',
  '--shells dash,bash',
  '--strict',
  '--trace',
  '--clean-env --keep-env LANG',
  '--sandbox --allow @text',
  '--shell auto',
  '--scrub s/nothing/x/',
  '--junit report.xml',
  '--coverage script.sh --coverage-dir reports',
];

/** With fakes of its own, so that the case's calls stay as they are. */
function payload(calls) {
  const fakes = 'export FAKE_BINDIR="$d" PATH="$d:$PATH"; fake -c --write-text -o=sent --file -d post';
  return `(d=$FAKE_BINDIR/payload; ${fakes}; cd "$d"; ${calls}; fake log --details post -d | sed 1d) >payload.actual`;
}
