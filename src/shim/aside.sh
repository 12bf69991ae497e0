# shellcheck shell=sh disable=SC2015,SC2154,SC3067
# The parts of logging that few calls need.
# Reads: _fake_dir _fake_front _fake_owner _fake_to
# Sets: _fake_name

# _fake_aside FIELD...: writes the fields to a new file, $_fake_name, beside the log at $_fake_to.
_fake_aside() {
  [ -d "$_fake_to.d" ] || _fake_create "$_fake_to.d"
  _fake_aside_try=0
  set -C
  until _fake_name=$$-$_fake_aside_try && true >"$_fake_to.d/$_fake_name"; do
    [ -e "$_fake_to.d/$_fake_name" ] || break
    _fake_aside_try=$((_fake_aside_try + 1))
  done
  set +C
  command -p printf '%s\0' "$@" >>"$_fake_to.d/$_fake_name"
} 2>/dev/null

# Makes the log or its directory for the fakes' owner alone, even when the first caller is root.
_fake_create() (
  umask 077
  [ -O "$_fake_dir/$_fake_front" ] || [ -O / ] || exit
  case $1 in
    *.d) _fake_run_tool mkdir "$1" ;;
    *) true >>"$1" ;;
  esac
  [ -O "$_fake_dir/$_fake_front" ] || _fake_run_tool chown -h "$_fake_owner" "$1"
) 2>/dev/null

# _fake_be_let_in BINDIR...: in a case that root runs, another user must have rnt open the log and the sequences.
_fake_be_let_in() {
  for _fake_aside_dir; do
    [ -p "$_fake_aside_dir.notes" ] && echo "u:$$" 1<>"$_fake_aside_dir.notes" || continue
    _fake_aside_try=0
    until [ -e "$_fake_aside_dir/.fake-rnt.d/$$-0.open" ] || [ "$((_fake_aside_try += 1))" -gt 2000 ]; do
      _fake_run_tool sleep 0.002
    done
  done
}
