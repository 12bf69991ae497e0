import fs from 'node:fs';
import { type Parsed, isSeconds, refuseValue } from '../options/parse';
import type { Step } from '../shim/step';
import type { Content } from '../shim/content';
import { Refusal, explain } from '../system/errors';
import { isDirectory, readStart } from '../system/files';
import { absolute } from '../system/invocation';
import { type Bytes, native } from '../text/bytes';
import { SCRIPT_START, scriptFault } from '../text/encoding';
import { cite } from '../text/quote';
import type { Context, Fetched } from './context';
import { SIGNALS } from './tables';

const STDIN = '0';

/** The answer that the options describe, less what must be read from stdin or files. */
export function readStep(parsed: Parsed, broker: Bytes): Step {
  const step: Step = { verbose: parsed.has('-v'), throughFakes: parsed.has('-t') };
  for (const [flag, value] of parsed.options) {
    if (flag === '-x')
      step.exit =
        /^\d+$/.test(value) && Number(value) <= 255
          ? Number(value)
          : refuseValue(parsed.typed(flag), 'a status from 0 to 255', value);
    if (flag === '--delay')
      step.delay = isSeconds(value) ? value : refuseValue(flag, 'a number of seconds, such as 2 or 0.5', value);
    if (flag === '--handler')
      step.handler = /^[\w.-]{1,100}(?:\/[\w.-]+)?$/.test(value)
        ? { name: value, broker }
        : refuseValue(flag, 'OWNER or OWNER/NAME, of letters, digits, dots and dashes', value);
    if (flag === '--signal') step.signal = readSignal(value);
  }
  for (const part of ['out', 'err'] as const) {
    const lines = parsed.all(`--${part}`);
    if (lines.length > 0) step[part] = { bytes: `${lines.join('\n')}\n` };
  }
  if (parsed.has('--record')) step.delegate = 'record';
  else if (parsed.has('-p') || (parsed.has('-t') && !parsed.has('-b'))) step.delegate = 'pass';
  return step;
}

/** Fills in the step's contents. It comes last, so that no input is consumed for a command that is refused. */
export function fetchContents(context: Context, parsed: Parsed, step: Step): Omit<Fetched, 'contents'> {
  const wanted = new Map<'out' | 'err' | 'body', Bytes>();
  for (const [flag, value] of parsed.options) {
    if (flag === '-o' || flag === '--out-file')
      wanted.set('out', flag === '-o' ? STDIN : sourceOf(context, flag, value));
    if (flag === '-e' || flag === '--err-file')
      wanted.set('err', flag === '-e' ? STDIN : sourceOf(context, flag, value));
    if (flag === '-b') wanted.set('body', STDIN);
  }
  if (wanted.get('out') === STDIN && wanted.get('err') === STDIN)
    throw new Refusal('stdin can supply only one of the outputs');
  if (wanted.size === 0 && !parsed.has('--then')) return { ticket: '', isRetry: false };

  const { contents, ...run } = context.fetch([...wanted.values()]);
  [...wanted.keys()].forEach((part, index) => (step[part] = contents[index]));
  if (step.body) checkBody(step.body);
  return run;
}

function sourceOf({ vars }: Context, flag: string, value: Bytes): Bytes {
  if (value === '-' || value === '/dev/stdin') return STDIN;
  if (/^\/(?:dev\/std(?:out|err)|(?:dev|proc\/self)\/fd\/[12])$/.test(value))
    refuseValue(flag, 'a file to read', value);
  const descriptor = /^\/(?:dev|proc\/self)\/fd\/(\d)$/.exec(value)?.[1];
  if (descriptor) return descriptor;
  const path = absolute(value, vars.PWD ?? '');
  // Such a name means another file to the caller than to a broker.
  if (/^\/(?:dev|proc)\//.test(path)) return path;
  if (isDirectory(path)) refuseValue(flag, 'a file, not a directory', value);
  try {
    fs.accessSync(native(path), fs.constants.R_OK);
  } catch (error) {
    throw new Refusal(`${flag} cannot read ${cite(value)}: ${explain(error).replace(/: .*/s, '')}`);
  }
  return path;
}

function readSignal(value: Bytes): Step['signal'] {
  const numbers = process.getBuiltinModule('node:os').constants.signals as Record<string, number>;
  const name = SIGNALS.find((known) =>
    [known, `SIG${known}`, String(numbers[`SIG${known}`])].includes(value.toUpperCase()),
  );
  if (!name) refuseValue('--signal', 'a signal that ends a process, such as TERM or KILL', value);
  return { name, status: 128 + (numbers[`SIG${name}`] as number) };
}

/** The body is kept byte for byte, so one that sh would misread cannot be mended here. */
function checkBody(body: Content): void {
  const fault = scriptFault('bytes' in body ? body.bytes : readStart(body.path, SCRIPT_START));
  if (fault) throw new Refusal(`the body ${fault}; save it as UTF-8 with no BOM and with LF line endings`);
}
