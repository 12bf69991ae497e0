import { BrokerClient } from '../daemon/client';
import { brokerDirectory, checkDirectory, takesRequests, untoldMark } from '../daemon/directory';
import type { LogEvent } from '../history/events';
import { showCallView, toJsonLine } from '../inspect/calls';
import { detailsOfView, showDetails } from '../inspect/details';
import type { Parsed } from '../options/parse';
import { Refusal } from '../system/errors';
import { exists, realPath } from '../system/files';
import { absolute } from '../system/invocation';
import { type Bytes, decode, encode } from '../text/bytes';
import { plural, visible } from '../text/quote';
import type { Context } from './context';

type Heading = Extract<LogEvent, { event: 'case' | 'test' | 'bindir' }>;

/** `fake log --all` and `--case`: what the broker remembers. */
export async function showHistory(context: Context, parsed: Parsed): Promise<number> {
  const directory = brokerDirectory(context.vars);
  checkDirectory(directory);
  const wanted = parsed.get('--case');
  if (!takesRequests(directory)) {
    const unset = wanted === undefined && !parsed.has('--all') ? 'FAKE_BINDIR is not set, and ' : '';
    throw new Refusal(
      `${unset}no broker is running in ${visible(directory)}; start one with fake serve --detach before the tests run`,
    );
  }

  if (wanted === undefined && exists(untoldMark(directory)))
    throw new Refusal(
      "rnt's own broker is not told of its cases; use plain fake log, or run fake serve --detach before rnt",
    );

  const real = wanted && realPath(absolute(wanted, context.vars.PWD ?? ''));
  const query = {
    case: wanted === undefined ? undefined : decode(wanted),
    dir: real ? decode(real) : undefined,
    prefix: parsed.operands.map(decode),
    mismatches: parsed.has('--mismatches'),
  };
  const client = new BrokerClient(directory);
  try {
    if (parsed.has('--clear')) await client.ask('/v1/log', { method: 'DELETE', query });
    else
      await printEvents(
        context,
        parsed,
        client.stream('/v1/log', { query: { ...query, follow: parsed.has('--follow') } }),
      );
    return 0;
  } finally {
    await client.close();
  }
}

async function printEvents(context: Context, parsed: Parsed, batches: AsyncIterable<LogEvent[]>): Promise<void> {
  const [isJson, isCount, isOneCase] = ['--json', '--count', '--case'].map((flag) => parsed.has(flag));
  const hasHeadings = !isJson && !isCount && !isOneCase;
  let heading: Heading | undefined;
  let [count, lost] = [0, 0];

  const render = (event: LogEvent): Bytes => {
    if (event.event === 'call') {
      count++;
      if (isCount) return '';
      if (isJson) return toJsonLine({ ...event.call, ...placeOf(heading) });
      return `${showCallView(event.call)}\n${parsed.has('--details') ? showDetails(detailsOfView(event.call)) : ''}`;
    }
    if (event.event !== 'dropped') {
      heading = event;
      return hasHeadings ? `# ${showHeading(event, context.vars.PWD ?? '')}\n` : '';
    }
    lost += event.calls ?? 0;
    const words = event.calls
      ? `${plural(event.calls, 'call')} of ${visible(encode(heading?.path ?? ''))} could not be kept`
      : `the broker has dropped its ${event.sections} oldest cases and bindirs, to stay within its memory`;
    if (!hasHeadings && !isOneCase) context.warn(`fake: warning: ${words}\n`);
    return hasHeadings ? `# ${words}\n` : '';
  };

  for await (const events of batches) context.print(events.map(render).join(''));
  // What stands for calls.expected must be whole.
  if (isOneCase && lost > 0)
    throw new Refusal(`${plural(lost, 'call')} of this case could not be kept, so the list is not whole`);
  if (isCount) context.print(`${count}\n`);
}

function showHeading(heading: Heading, cwd: Bytes): Bytes {
  if (heading.event === 'test') {
    const file = encode(heading.path);
    return visible(`${file.startsWith(`${cwd}/`) ? file.slice(cwd.length + 1) : file}: ${encode(heading.name)}`);
  }
  const state = heading.event === 'case' ? heading.outcome : heading.removed && 'removed';
  return visible(encode(heading.path)) + (state ? ` (${state})` : '');
}

function placeOf(heading: Heading | undefined): object {
  if (!heading || heading.event === 'bindir') return { bindir: heading?.path };
  return { case: heading.name, casePath: heading.path, ...(heading.event === 'case' && { outcome: heading.outcome }) };
}
