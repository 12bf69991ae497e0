# shellcheck shell=sh disable=SC2034,SC2094,SC2154,SC3067
# The pipe handshake, for frontends and for the launcher.
# Reads: _fake_broker
# Sets: _fake_reply

# _fake_ask KIND FIELD...: asks the broker, and fails if none answers.
_fake_ask() {
  _fake_reply='' _fake_ask_try=0 _fake_ask_pipes=$_fake_broker/pipes-1
  [ -O "$_fake_broker" ] && [ ! -h "$_fake_broker" ] && [ -O "$_fake_ask_pipes" ] && [ ! -h "$_fake_ask_pipes" ] || return
  trap '' PIPE
  set -C
  while [ "$_fake_ask_try" -lt 8 ]; do
    _fake_ask_slot=$_fake_ask_pipes/$((($$ + _fake_ask_try * 9) % 64))
    # A broker that has just started may have only eight.
    [ -p "$_fake_ask_slot.req" ] || _fake_ask_slot=$_fake_ask_pipes/$((($$ + _fake_ask_try) % 8))
    _fake_ask_try=$((_fake_ask_try + 1))
    # 6 and 7 keep the opens from blocking. Once they are closed, a dead broker is a failed write
    # or end-of-file. They are closed by exec because bash keeps a copy of what a redirection closes.
    # The pipes are opened before the lock is taken, so a broker can free a slot by replacing them.
    {
      exec 6>&- 7>&-
      if true >"$_fake_ask_slot.lock"; then
        _fake_ask_try=8
        [ "$1" = call ] || umask >&8
        command -p printf '%s\0' fake-rnt/1 "$$" "$#" "$@" >&8 &&
          IFS='' read -r _fake_reply <&9 && command -p printf 'done\0' >&8
      fi
    } 6<>"$_fake_ask_slot.req" 8>"$_fake_ask_slot.req" 7<>"$_fake_ask_slot.rep" 9<"$_fake_ask_slot.rep"
  done 2>/dev/null
  set +C
  trap - PIPE
  # A reply is whole, and ours, if it starts with our pid and ends in a colon.
  case $_fake_reply in
    "$$ "*:) _fake_reply=${_fake_reply#* } ;;
    *) return 1 ;;
  esac
}
