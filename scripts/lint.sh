#!/bin/sh
set -eu
cd "$(dirname "$0")/.."

node_modules/.bin/eslint --max-warnings 0 .
node_modules/.bin/prettier --log-level warn --check '**/*.{ts,mjs,cjs}'
find .ci bin examples scripts src test -type f \( -name '*.sh' -o -name '*.bash' -o -path '.ci/*' \) -exec shellcheck -x {} +
# These two are also JavaScript, so they cannot start with a directive. Every sh has test's -ef and -O.
shellcheck -x --exclude=SC2154,SC3013,SC3067 bin/fake bin/rnt
for launcher in bin/fake bin/rnt; do node --check "$launcher"; done
# A case's scripts have no #! line. Those of the end-to-end suite hold other scripts in single quotes.
find examples test -type f \( -name cmd -o -name functions -o -name 'rnt.*' ! -name '*.diff' ! -name rnt.options \) \
  -exec shellcheck --shell=sh --exclude=SC1091,SC2016 {} +
