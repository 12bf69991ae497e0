#!/bin/sh
# Tests release.sh with rnt, and shows the calls that each case made. Run it under "fake serve --".
set -eu
cd "$(dirname "$0")"
../bin/rnt --reporter verbose release/tests
printf '\nThe broker answered %s calls.\n' "$(fake serve --status | sed -n 's/^calls: //p')"
