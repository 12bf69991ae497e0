import type { Call } from '../../../journal/record';
import { homeOf } from '../../../registry/layout';
import { parseBackend, stepFile } from '../../../shim/backend';
import { read } from '../../../system/files';
import type { Bytes } from '../../../text/bytes';
import { showWord, visible } from '../../../text/quote';
import type { Spell } from './listing';

const LONGEST_ANSWER = 200;

const ESCAPED: Record<string, string> = { n: '\n', t: '\t', r: '\r' };

/** The inverse of `printfFormat`, in quotes. */
const printedBy = (format: Bytes): Bytes =>
  format
    .replaceAll("'\\''", "'")
    .replace(/%%|\\([0-7]{3}|.)/g, (_, code?: string) =>
      code === undefined ? '%' : (ESCAPED[code] ?? String.fromCharCode(parseInt(code, 8))),
    );

/** Gives a function that says what a fake has answered, by its backend as that is now. `bindir` holds the fake. */
export function tellAnswer(bindir: Bytes, { command, backend, rule, step = 1, error }: Call, show: Spell): () => Bytes {
  if (error) return () => `error: ${visible(error)}`;
  if (!backend) return () => 'no rule matches, status 100';
  const dir = `${homeOf(bindir, command)}/${backend}`;
  const script =
    step > 1 ? read(`${dir}/${stepFile(rule, step, 'sh')}`) : parseBackend(read(`${dir}/impl`) ?? '')?.firstStep;
  const lines = script?.slice(script.lastIndexOf('\n_fake_log "$@"\n') + 1) ?? '';
  return () => (lines ? describe(lines, show) : 'a rule answers');
}

function describe(lines: Bytes, show: Spell): Bytes {
  const cut = (text: Bytes): Bytes =>
    text.length > LONGEST_ANSWER ? `${showWord(text.slice(0, LONGEST_ANSWER))}...` : showWord(text);
  const printed = [...lines.matchAll(/^command -p printf '(.*)' (>&2|2>\/dev\/null) \|\|/gm)].map(
    ([, format = '', to]) =>
      `prints ${cut(show(printedBy(format).replace(/\n$/, '')))}${to === '>&2' ? ' on stderr' : ''}`,
  );
  const signal = /kill -s (\w+) \$\$/.exec(lines)?.[1];
  const isOpen = /^_fake_(?:exec|record|handle)/m.test(lines);
  return [
    /_fake_tool sleep (\S+)/.exec(lines)?.[1]?.replace(/.+/, 'waits $& s'),
    ...printed,
    /^\[ -f .*-(?:out|err)" \]/m.test(lines) && 'prints a long text',
    /^_fake_body=/m.test(lines) && 'runs its body',
    /^_fake_find_real/m.test(lines) && 'runs the real command',
    /^_fake_handle /m.test(lines) && 'asks its handler',
    signal ? `ends by ${signal}` : !isOpen && `status ${/^exit (\d+)$/m.exec(lines)?.[1] ?? 0}`,
  ]
    .filter(Boolean)
    .join(', ');
}
