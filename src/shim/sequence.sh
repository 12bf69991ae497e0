# shellcheck shell=sh disable=SC2154
# Reads: _fake_at _fake_cmd _fake_rule
# Sets: _fake_step

# _fake_take_step COUNT: sets $_fake_step to the first step that no call has taken, else the last.
# A call takes a step by creating its mark, which only one can do.
_fake_take_step() {
  _fake_step=1 _fake_sequence_high=$1
  while [ "$_fake_step" -lt "$_fake_sequence_high" ]; do
    _fake_sequence_middle=$(((_fake_step + _fake_sequence_high) / 2))
    if [ -e "$_fake_at/.$_fake_rule-$_fake_sequence_middle-taken" ]; then
      _fake_step=$((_fake_sequence_middle + 1))
    else
      _fake_sequence_high=$_fake_sequence_middle
    fi
  done
  set -C
  until { true >"$_fake_at/.$_fake_rule-$_fake_step-taken"; } 2>/dev/null || [ "$_fake_step" = "$1" ]; do
    if [ ! -e "$_fake_at/.$_fake_rule-$_fake_step-taken" ]; then
      command -p printf 'fake: warning: %s stays at this step: cannot write in %s\n' "$_fake_cmd" "$_fake_at" >&2
      break
    fi
    _fake_step=$((_fake_step + 1))
  done
  set +C
}
