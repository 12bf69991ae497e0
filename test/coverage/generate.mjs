import fc from 'fast-check';

// Scripts with one command a line. Each `m N` prints its own line's number, so a plain run tells which lines ran.

const LEAVES = [
  ['m @ 0'],
  ['m @ 3'],
  ['! m @ 0'],
  ['m @ 0 \\', '  continued # a comment'],
  ['m @ 0 <<E', 'text; fi', 'E'],
  ['x=$(m @ 4)'],
  ['x=`m @ 0`'],
  ['m @ 2 | cat'],
  ['( m @ 0; echo hidden ) >/dev/null'],
  ['m @ 0 &', 'wait $!'],
  ['echo "status $? ${0##*/} line ${LINENO-} ${PIPESTATUS-}"'],
];

const { list } = fc.letrec((tie) => {
  const around = (count, build) =>
    fc.tuple(fc.constantFrom(0, 1), ...Array(count).fill(tie('list'))).map((parts) => build(...parts));
  return {
    list: fc.array(tie('statement'), { minLength: 1, maxLength: 3 }).map((statements) => statements.flat()),
    statement: fc.oneof(
      { maxDepth: 3, depthIdentifier: 'sh' },
      { weight: 6, arbitrary: fc.constantFrom(...LEAVES) },
      around(1, (status, body) => [`if m @ ${status}; then`, ...body, 'fi']),
      around(2, (status, one, other) => [`if m @ ${status}`, 'then', ...one, 'else', ...other, 'fi']),
      around(1, (status, body) => [`m @ ${status} &&`, `m @ 1 ||`, '{', ...body, '}']),
      around(1, (word, body) => [`case ${word} in`, '0)', ...body, ';;', '2) ;;', 'esac']),
      around(1, (isEmpty, body) => [`for i in ${isEmpty ? '' : '1 2'}; do`, ...body, 'done']),
      around(1, (status, body) => ['(', ...body, `exit ${status}`, ')']),
      around(1, (isCalled, body) => ['f() {', ...body, '}', ...(isCalled ? ['f'] : [])]),
    ),
  };
});

export const scripts = fc
  .tuple(fc.constantFrom(':', 'set -eu', "trap 'echo bye $?' EXIT"), list)
  .map(([start, body]) =>
    ['m() { echo "ran $1" >&2; return "$2"; }', start, ...body]
      .map((line, index) => `${line.replace('@', index + 1)}\n`)
      .join(''),
  );
