#!/bin/sh
set -eu
cd "$(dirname "$0")/.."

node_modules/.bin/eslint --max-warnings 0 .
node_modules/.bin/prettier --log-level warn --check '**/*.{ts,mjs}'
find .ci bin examples scripts src test -type f \( -name '*.sh' -o -path 'bin/*' -o -path '.ci/*' \) -exec shellcheck -x {} +
# A case's scripts have no #! line. Those of the end-to-end suite hold other scripts in single quotes.
find examples test -type f \( -name cmd -o -name functions -o -name 'rnt.*' ! -name '*.diff' \) \
  -exec shellcheck --shell=sh --exclude=SC1091,SC2016 {} +
