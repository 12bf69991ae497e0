# shellcheck shell=sh disable=SC2015,SC2154
# Which bats test makes this call. The label is in src/bats/label.ts. Under env -i it is the test that
# defined the fake, for as long as that run lasts and the next test has not begun.
# Reads: _fake_next _fake_run
# Sets: _fake_test

case ${BATS_RUN_TMPDIR:+.}$_fake_test in
  '') ;;
  bats1*) [ -d "$_fake_run" ] && [ ! -e "$_fake_next" ] || _fake_test='' ;;
  *) _fake_test=${BATS_TEST_NAME:+bats1/${BATS_RUN_TMPDIR##*/}/$BATS_TEST_NAME/${BATS_TEST_FILENAME-}} ;;
esac
