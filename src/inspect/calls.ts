import { nameOf } from '../bats/names';
import { attachmentPath, keptFiles, keptVariables, readAttachment } from '../journal/query';
import type { Call } from '../journal/record';
import { parsePlace, selectorAt } from '../registry/layout';
import { isPlain, showRule } from '../registry/rule';
import { openRules } from '../registry/rule-set';
import { stat } from '../system/files';
import { type Bytes, decode, encode } from '../text/bytes';
import { showCommand, visible } from '../text/quote';
import { TOO_LONG } from './details';
import type { CallView } from './views';

/** One line with nothing volatile in it, so that logs can be compared. */
export const showCall = ({ command, args, backend, error }: Call): Bytes =>
  showLine(command, args, backend !== '', error);

export const showCallView = ({ command, args, matched, error }: CallView): Bytes =>
  showLine(encode(command), args.map(encode), matched, error && encode(error));

const showLine = (command: Bytes, args: Bytes[], matched: boolean, error?: Bytes): Bytes =>
  showCommand(command, args) + (error ? ` # error: ${visible(error)}` : matched ? '' : ' # mismatch');

const BRIEF_STDIN_BYTES = 1024 * 1024;

/** For a broker's memory. */
export const viewCallBriefly = (bindir: Bytes, call: Call): CallView => viewCall(bindir, call, BRIEF_STDIN_BYTES);

export function viewCall(bindir: Bytes, call: Call, maxStdin = Infinity): CallView {
  const view: CallView = {
    command: decode(call.command),
    args: call.args.map(decode),
    cwd: decode(call.cwd),
    matched: call.backend !== '',
    rule: call.backend ? decode(ruleOf(bindir, call)) : null,
    pid: call.pid,
  };
  if (call.error) view.error = decode(call.error);
  if (call.step) view.step = call.step;
  if (call.time) view.time = new Date(call.time).toISOString();
  if (call.case) view.case = decode(call.case);
  if (call.test) view.case = decode(nameOf(call.test));
  if (!call.attachment) return view;

  if ((stat(attachmentPath(bindir, call, '.stdin'))?.size ?? 0) > maxStdin) view.stdinOmitted = true;
  const stdin = view.stdinOmitted ? undefined : readAttachment(bindir, call, '.stdin');
  const env = keptVariables(bindir, call, 'env');
  if (keptVariables(bindir, call, 'show').length > 0) view.keepsCwd = true;
  if (stdin !== undefined) view.stdin = decode(stdin);
  const files = keptFiles(bindir, call).map(({ place, state, part }) => {
    const isLong = (stat(attachmentPath(bindir, call, part))?.size ?? 0) > maxStdin;
    const content = isLong ? undefined : readAttachment(bindir, call, part);
    return {
      place: decode(place),
      state: isLong ? TOO_LONG : state,
      ...(content !== undefined && { content: decode(content) }),
    };
  });
  if (files.length > 0) view.files = files;
  if (env.length > 0)
    view.env = Object.fromEntries(env.map(([name, value]) => [name, value === undefined ? null : decode(value)]));
  return view;
}

/** JSON on one line. JSON.stringify leaves DEL and the C1 controls as they are, and terminals act on those. */
export const toJsonLine = (value: unknown): Bytes =>
  `${encode(JSON.stringify(value).replace(/[\x7f-\x9f\u2028\u2029]/g, (found) => `\\u${found.charCodeAt(0).toString(16).padStart(4, '0')}`))}\n`;

const shown = new Map<Bytes, Bytes>();

/** The place spells out the rule, so a call keeps its rule after the rule is deleted. */
function ruleOf(bindir: Bytes, { command, backend, args }: Call): Bytes {
  const key = `${command}/${backend}`;
  const known = shown.get(key);
  if (known !== undefined) return known;

  const kind = parsePlace(backend);
  const selector =
    selectorAt(backend) ??
    (kind && isPlain(kind)
      ? { ...kind, args: args.slice(0, kind.count) }
      : openRules(bindir, command)
          .all()
          .find((rule) => rule.place === backend));
  const text = selector ? showRule(command, selector) : key;
  if (shown.size >= 1000) shown.clear();
  if (text.length < 1000) shown.set(key, text);
  return text;
}
