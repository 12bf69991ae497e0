import { Refusal } from '../../system/errors';
import { editDistance } from '../../text/likeness';
import { visible } from '../../text/quote';
import type { OpenStreams } from '../engine/streams';
import type { Work } from '../engine/work';
import { isSearch, kindOf } from '../expect/kinds';
import type { CaseDescription, Source } from '../suite/case';
import { answer } from './answer';
import { readSteps } from './steps';
import { onTerminal } from './streams';
import { hasScript } from './terminal';

export { listenToUser } from './listen';
export { hasScript };

const OUTPUTS = ['screens', 'colours'];

function checkDialogues(cases: readonly CaseDescription[]): void {
  for (const { dialogue, path, expectations } of cases) {
    readSteps(dialogue as Source);
    for (const name of expectations) {
      const [, stem = '', kind] = /^(.*)\.(\w+)$/s.exec(name) ?? [];
      const meant = OUTPUTS.find((output) => stem !== output && editDistance(stem, output, 2) <= 2);
      if (meant) throw new Refusal(`${visible(`${path}: ${name}`)} checks nothing; did you mean ${meant}.${kind}?`);
      if (stem === 'err' && isSearch(kindOf(name)))
        throw new Refusal(
          `${visible(path)}: ${name} checks nothing, since on a terminal both streams are out; use out.${kind}`,
        );
    }
  }
  const [first] = cases;
  if (first && !hasScript(first.settings))
    throw new Refusal(
      `${visible(first.path)} has an rnt.dialogue, whose terminal needs the program script. Install it:\n` +
        '  apk add util-linux-misc          # Alpine\n' +
        '  apt-get install bsdutils         # Debian, Ubuntu\n' +
        '  dnf install /usr/bin/script      # Fedora',
    );
}

/** Refuses what is amiss with the dialogues of these runs, before anything runs. */
export function forDialogues(runs: readonly CaseDescription[]): Work['changers'][number] {
  checkDialogues([...new Map(runs.flatMap((run) => (run.dialogue ? [[run.dir, run]] : []))).values()]);
  return (turn) => turn.case.dialogue && { openStreams: openDialogue };
}

const openDialogue: OpenStreams = (site, deadline) => {
  const steps = readSteps(site.case.dialogue as Source, site.case.variant?.values);
  return onTerminal({ talk: (conversation) => answer(conversation, steps, site.scope.paths) })(site, deadline);
};
