# shellcheck shell=sh
# Each line lists the directories that are in use, with printf's escapes. End-of-file is the test's end.

set -f
_fake_janitor_last=''
while read -r _fake_janitor_line; do _fake_janitor_last=$_fake_janitor_line; done
for _fake_janitor_word in $_fake_janitor_last; do
  _fake_run_tool rm -rf "$(command -p printf %b "$_fake_janitor_word")"
done
