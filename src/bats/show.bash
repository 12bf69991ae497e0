# shellcheck shell=bash disable=SC2034
# Users' text for people to read, in $_fake_shown: on one line, and with nothing that acts on a terminal.

_fake_show_text() {
  _fake_shown=$1
  [[ $1 != *[![:print:]]* ]] || builtin printf -v _fake_shown %q "$1"
}

# Quoted only where a shell would need it.
_fake_show_words() {
  local word all='' quote="'\\''"
  for word; do
    case $word in
      *[![:print:]]*) builtin printf -v word %q "$word" ;;
      '' | *[![:alnum:]_@%+=:,./-]*) word=\'${word//\'/$quote}\' ;;
    esac
    all+=" $word"
  done
  _fake_shown=${all# }
}
