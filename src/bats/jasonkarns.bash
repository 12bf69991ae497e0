# shellcheck shell=bash disable=SC2034
# The flavour of jasonkarns/bats-mock.

_fake_stub_flavour=jasonkarns

stub_repeated() {
  set +afuCT -- "$-" _fake_stub_repeat "$@"
  _fake_stub_run "$@"
}

_fake_stub_repeat() {
  local prefix
  _fake_stub_prefix "${1-}"
  export "${prefix}_STUB_NOINDEX=1"
  _fake_stub_define "$@"
}

# Tests that run at once cannot share a stub directory.
_fake_stub_private=''
if [[ ${BATS_TEST_TMPDIR-} ]] && _fake_stub_is_parallel; then _fake_stub_private=$BATS_TEST_TMPDIR/bin; fi
_fake_stub_load "${BATS_TMPDIR:-${TMPDIR:-/tmp}}" "$_fake_stub_private"
