# shellcheck shell=sh disable=SC2034,SC2154,SC3013
# Reads: _fake_at _fake_rule
# Sets: _fake_body

# Prefers a `body` that someone has put in the place of ours. A new definition removes `body`,
# replaces `impl`, and only then links its own, so one beside an impl that is still ours is an edit.
_fake_prefer_edited() {
  [ ! "$_fake_at/body" -ef "$_fake_body" ] && [ -f "$_fake_at/body" ] || return 0
  { read -r _fake_body_line && read -r _fake_body_line && read -r _fake_body_line; } <"$_fake_at/impl"
  case $_fake_body_line in *"\"$_fake_rule\""*) _fake_body=$_fake_at/body ;; esac
}
