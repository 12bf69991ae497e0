# shellcheck shell=sh
# Arguments: BATS ARG... Becomes bats. Its pid tells its tests from those of a bats that a test runs in its turn.
# RNT_BATS_WORDS is sh for other words, which choose some of the tests.

unset BATS_SUITE_TEST_NUMBER
export RNT_BATS_PID=$$
[ -z "${RNT_BATS_WORDS-}" ] || eval "set -- $RNT_BATS_WORDS"
unset RNT_BATS_WORDS
exec "$@"
