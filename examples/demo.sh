#!/bin/sh
# A broker, a suite, then the calls by case. Run it under "fake serve --", which gives it a broker of its own.
set -eu
cd "$(dirname "$0")"
PATH=$PATH:$PWD/../bin

show() {
  printf '\n$ %s\n' "$*"
  "$@"
}

echo 'A broker is running, as after "fake serve --detach".'
show rnt release/tests
show fake log --all
show fake log --case 030-retries-upload curl
