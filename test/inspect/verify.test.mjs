import { bothWays, lines, sh } from '../support/ways.mjs';

const DAMAGED = 'fake: verify: the log has 1 damaged record, so calls may be missing';

bothWays({
  'a call whose stdin cannot be kept is logged': [
    'fake --stdin m; m </ 2>/dev/null; echo $?; fake log; fake --verify 2>/dev/null; echo $?',
    lines(100, 'm # error: its stdin could not be kept', 1),
  ],
  'a long call that cannot be kept leaves the counts in doubt': [
    sh`fake -c --times 0 m; : >"$FAKE_BINDIR/.fake-rnt.d"; m "$(printf 'a\nb')" 2>/dev/null; fake --verify; echo $?`,
    lines(DAMAGED, 1),
  ],
  'clearing the log keeps the doubt about a count, and only then': [
    sh`fake --times 0 m; fake n; n; echo junk >>"$FAKE_BINDIR/.fake-rnt.log"; fake log --clear; fake --verify
       fake m; fake log --clear; fake --verify; echo $?`,
    lines(DAMAGED, 0),
  ],
  'a fake that a program has replaced does not verify': [
    sh`fake --times 0 m; fake n; n; printf '#!/bin/sh\n' >"$FAKE_BINDIR/m"; m; fake --verify; echo $?`,
    lines('fake: verify: the fake m has been overwritten, so the real one may have run', 1),
  ],
  'a command whose name is all dots is verified': [
    'fake n; n; fake --times 1 ...; fake --verify; echo $?',
    lines('fake: verify: ...: expected 1 call, received 0', 1),
  ],
  'a recorder with no real command does not hold up the export of others': [
    'fake --record absent; fake --record expr; absent 2>/dev/null; expr 1 + 1; fake --export | grep -c "^fake"',
    lines(2, 1),
  ],
});
