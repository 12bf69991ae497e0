import { Refusal } from '../../system/errors';
import { editDistance } from '../../text/likeness';
import { visible } from '../../text/quote';
import type { OpenStreams } from '../engine/streams';
import type { CaseDescription, Source } from '../suite/case';
import { findRealProgram } from '../suite/commands';
import type { Request } from '../suite/settings';
import { answer } from './answer';
import { readSteps } from './steps';
import { onTerminal } from './streams';

// The way in. This folder is a bundle of its own, so a run with no dialogue loads none of it.

export { listenToUser } from './listen';

const OUTPUTS = ['screens', 'colours'];

export const hasScript = ({ vars, cwd }: Request): boolean =>
  findRealProgram('script', `/usr/bin:/bin:${vars.PATH ?? ''}`, cwd) !== undefined;

/** Before anything runs. */
export function checkDialogues(cases: readonly CaseDescription[]): void {
  for (const { dialogue, path, expectations } of cases) {
    readSteps(dialogue as Source);
    for (const name of expectations) {
      const [, stem = '', kind] = /^(.*)\.(\w+)$/s.exec(name) ?? [];
      const meant = OUTPUTS.find((output) => stem !== output && editDistance(stem, output, 2) <= 2);
      if (meant) throw new Refusal(`${visible(`${path}: ${name}`)} checks nothing; did you mean ${meant}.${kind}?`);
      if (/^err\.(?:lacks|contains)$/.test(name))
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

export const openDialogue: OpenStreams = (job, ...rest) => {
  const steps = readSteps(job.case.dialogue as Source, job.case.variant?.values);
  return onTerminal({ talk: (conversation) => answer(conversation, steps, job.scope.paths) })(job, ...rest);
};
