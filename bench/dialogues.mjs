import fs from 'node:fs';
import { ratio, row } from './harness.mjs';

const NUMBERS = Array.from({ length: 10 }, (_, index) => index);

/** Ten prompts, beside the same in expect and a case that asks nothing. */
export function dialogues(bench) {
  if (!bench.has('expect')) return row('a dialogue of ten prompts', '', 'expect is not installed', '');
  const dir = bench.fresh();
  const each = (line) => NUMBERS.map((number) => `${line(number)}\n`).join('');
  const files = {
    'ask.sh': `${each((number) => `printf 'Question ${number}: '; read -r answer`)}echo done\n`,
    '1-talks.rnt': `-- cmd --\n. ../ask.sh\n-- rnt.dialogue --\n${each((number) => `Question ${number}: => yes`)}-- out.expected --\n${each((number) => `Question ${number}: yes`)}done\n`,
    '2-plain.rnt': '-- cmd --\necho done\n-- out.expected --\ndone\n',
    '3-silent.rnt': '-- cmd --\necho done\n-- rnt.dialogue --\n-- out.expected --\ndone\n',
    'talk.exp': `spawn -noecho sh ${dir}/ask.sh\n${each((number) => `expect "Question ${number}: "; send "yes\\r"`)}expect eof\n`,
  };
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(`${dir}/${name}`, text);
  const { talks, plain, silent, expect } = bench.race(
    {
      talks: { script: `rnt ${dir}/1-talks.rnt`, output: '' },
      plain: { script: `rnt ${dir}/2-plain.rnt`, output: '' },
      silent: { script: `rnt ${dir}/3-silent.rnt`, output: '' },
      expect: { script: `expect ${dir}/talk.exp`, output: /9: yes\r\ndone\r\n$/ },
    },
    21,
  );
  const both = plain.map((ms, round) => ms + expect[round]);
  ratio('a dialogue of ten prompts', talks, 'expect and a plain case together', both, { atMost: 1 });
  ratio('a terminal with no prompt', silent, 'those two', both);
  ratio('the ten prompts in expect', expect, 'a plain case', plain);
}
