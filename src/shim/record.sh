# shellcheck shell=sh disable=SC2154
# Reads: _fake_dir _fake_file _fake_node _fake_path _fake_status
# Sets: _fake_launcher

# A secret that was named for one command is often passed to another.
_fake_keep_secrets() {
  [ -f "$_fake_dir/.fake-rnt.d/redact" ] || return 0
  while IFS='' read -r _fake_record_name; do
    case $_fake_record_name in '' | [0-9]* | *[!A-Za-z0-9_]*) continue ;; esac
    eval "_fake_record_value=\${$_fake_record_name-}"
    [ -z "$_fake_record_value" ] ||
      command -p printf 'redact:%s=%s\0' "$_fake_record_name" "$_fake_record_value" >>"$_fake_file"
  done <"$_fake_dir/.fake-rnt.d/redact"
}

# _fake_notice WHEN ARG...: has Node look at the call's files, before and after the real command. See src/cli/notice.ts.
_fake_notice() {
  _fake_record_when=$1
  shift
  [ -x "$_fake_launcher" ] || _fake_launcher=$(PATH=$PATH:$_fake_path && command -v fake)
  FAKE_NOTICE=$_fake_record_when FAKE_BROKER=/dev/null FAKE_NODE=${FAKE_NODE:-$_fake_node} \
    "$_fake_launcher" "$_fake_file" "${FAKE_CALLER:-$PPID}" "$@" </dev/null 2>/dev/null || true >"$_fake_file.files"
}

# _fake_record ARG...: runs the real command, and keeps its outputs and status as they stream by.
_fake_record() {
  if [ -z "$_fake_file" ]; then
    command -p printf 'fake: warning: this call is not recorded: cannot write in %s\n' "$_fake_dir" >&2
    _fake_exec_real "$@"
  fi
    _fake_keep_secrets
  _fake_notice before "$@"
  if _fake_run_tool mkfifo "$_fake_file.1" "$_fake_file.2" 2>/dev/null; then
    (_fake_tool tee "$_fake_file.out") <"$_fake_file.1" &
    (_fake_tool tee "$_fake_file.err") <"$_fake_file.2" >&2 &
    _fake_supervise _fake_exec_real "$@" >"$_fake_file.1" 2>"$_fake_file.2"
    wait
    _fake_run_tool rm -f "$_fake_file.1" "$_fake_file.2"
  else
    # Where named pipes cannot be made, the output comes when the command ends.
    _fake_supervise _fake_exec_real "$@" >"$_fake_file.out" 2>"$_fake_file.err"
    _fake_run_tool cat "$_fake_file.out"
    _fake_run_tool cat "$_fake_file.err" >&2
  fi
  _fake_notice after "$@"
  command -p printf '%s\n' "$_fake_status" >"$_fake_file.status"
  exit "$_fake_status"
}
