# shellcheck shell=bash disable=SC2034
# The flavour of buildkite-plugins/bats-mock.

_fake_stub_flavour=buildkite

# bats also sources this while no test runs, and the stub directory must not then be /bin.
_fake_stub_load "${BATS_TEST_TMPDIR:-${BATS_FILE_TMPDIR:-${BATS_RUN_TMPDIR:-${BATS_TMPDIR:-${TMPDIR:-/tmp}}}}}"
