# shellcheck shell=sh disable=SC2154
# Under --debug this is sourced after the profiles, and keeps what they have left: the directory and the variables.
# Sourcing them again would undo what the case has done. The other side is profile.ts.

(
  set +aeuvx
  export -p >"$FAKE_SCOPE.exported"
  command -p printf '%s\0' "$PWD"
  set | while IFS='=' command read -r _fake_keep_name _; do
    case $_fake_keep_name in '' | [0-9]* | *[!A-Za-z0-9_]*) continue ;; esac
    eval "command -p printf '%s\\0' \"$_fake_keep_name\${$_fake_keep_name+=}\${$_fake_keep_name-}\""
  done
) >"$FAKE_SCOPE.kept" 2>/dev/null || :
