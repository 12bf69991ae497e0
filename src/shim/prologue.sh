# shellcheck shell=sh disable=SC2034,SC3028
# bash takes its options from an exported SHELLOPTS. They are meant for the caller and the body.
# Sets: _fake_flags _fake_options
{ _fake_flags=$- _fake_options=${SHELLOPTS-}; set +aefuvxC; } 2>/dev/null
