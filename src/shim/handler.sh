# shellcheck shell=sh disable=SC2034,SC2154
# Asking a program for the answer, by way of the broker. The other side is src/api/handlers.ts.
# Reads: _fake_attached _fake_backend _fake_case _fake_cmd _fake_dir _fake_file _fake_reply _fake_rule _fake_step _fake_time
# Sets: _fake_broker

# _fake_handle HANDLER BROKER ARG...
_fake_handle() {
  _fake_handler_name=$1 _fake_broker=$2
  shift 2
  if [ -z "$_fake_file" ] || ! _fake_run_tool mkfifo -m 600 "$_fake_file.pipe"; then
    _fake_handler_fail "cannot make a named pipe in $_fake_dir"
  fi
  _fake_handler_line=$(_fake_await "$@")
  case $_fake_handler_line in
    'exit '*) ;;
    'error '*) _fake_handler_fail "$(command -p printf %b "${_fake_handler_line#error }")" ;;
    *) _fake_handler_fail 'the broker has gone, and a handler is reached only through it' ;;
  esac
  # With a cat for each output only, and ending as a real program does if its reader leaves.
  [ ! -s "$_fake_file.stdout" ] || _fake_run_tool cat "$_fake_file.stdout" || [ "$?" -lt 128 ] || _fake_handler_line='exit 141'
  [ ! -s "$_fake_file.stderr" ] || _fake_run_tool cat "$_fake_file.stderr" >&2
  _fake_run_tool rm -f "$_fake_file.pipe" "$_fake_file.stdout" "$_fake_file.stderr"
  exit "${_fake_handler_line#exit }"
}

# Prints the broker's line. The wait is on the call's own pipe, so it holds none of the broker's slots.
_fake_await() {
  # 4 keeps the open from blocking, and the pipe from ending before the broker has it.
  # shellcheck disable=SC2094
  exec 4<>"$_fake_file.pipe" 5<"$_fake_file.pipe"
  _fake_handler_tries=0
  until _fake_ask handle "$_fake_handler_name" "$_fake_dir" c1 "$$" "$_fake_time" "${_fake_case##*/}" "$PWD" \
    "$_fake_backend" "$_fake_rule" "$_fake_step" "$_fake_attached" "$_fake_cmd" "$@"; do
    # Busy slots look the same as the pipes that a killed broker has left, but come free.
    [ -d "$_fake_broker/pipes-1" ] && [ "$((_fake_handler_tries += 1))" -le 25 ] || return
    _fake_run_tool sleep 0.1
  done
  exec 4>&-
  [ "$_fake_reply" = wait: ] || { command -p printf 'error the broker could not take the call' && return; }
  IFS='' read -r _fake_handler_line <&5 && command -p printf %s "$_fake_handler_line"
}

# The cause is kept beside the call, so that --verify fails even if the script hides this.
_fake_handler_fail() {
  [ -z "$_fake_file" ] || { command -p printf 'its handler failed: %s' "$1" >"$_fake_file.error"; } 2>/dev/null
  command -p printf 'fake: error: the handler of %s failed: %s\n' "$_fake_cmd" "$1" >&2
  exit 100
}
