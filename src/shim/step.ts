import type { Bytes } from '../text/bytes';
import { printfFormat, quote } from '../text/quote';
import { type StepPart, stepFile } from './backend';
import type { Content } from './content';
import { type Write, renderWrite } from './files';
import { template } from './templates';

/** One answer of a rule. With nothing set, it prints nothing and exits 0. */
export interface Step {
  out?: Content;
  err?: Content;
  body?: Content;
  /** The files that it writes, before it prints. */
  writes?: Write[];
  /** Hands the call to the real command, and for `record` keeps what came back. */
  delegate?: 'pass' | 'record';
  /** Has a program answer, which is connected to the broker in this directory. */
  handler?: { name: string; broker: Bytes };
  /** Puts the bindir first on the PATH of the body or the real command. */
  throughFakes?: boolean;
  /** Replaces the status. */
  exit?: number;
  /** Prints the call on stderr first. */
  verbose?: boolean;
  /** In seconds, as `sleep` takes them. */
  delay?: string;
  signal?: { name: string; status: number };
}

/** Output up to this size is printed by the shell itself, with no process. */
export const INLINE_LIMIT = 16384;

export interface RenderedStep {
  script: Bytes;
  /** The files that the script needs beside it, by name. */
  files: { name: string; content: Content; executable: boolean }[];
}

export function renderStep(step: Step, id: string, number: number): RenderedStep {
  const files: RenderedStep['files'] = [];
  const needs = new Set<string>();
  const lines: Bytes[] = [];
  const add = (line: Bytes, ...templates: string[]): void => {
    lines.push(line);
    for (const name of templates) needs.add(name);
  };
  const keep = (part: StepPart, content: Content): string => {
    const name = stepFile(id, number, part);
    files.push({ name, content, executable: part === 'body' });
    return `"$_fake_at/${name}"`;
  };

  if (step.delegate === 'record')
    // The empty output tells --export that a recording is under way. With no real command, none will be.
    add(
      '[ -n "$_fake_attached" ] || _fake_attach; [ -z "$_fake_file" ] || ! (_fake_find_real) 2>/dev/null || true >"$_fake_file.out"',
      'capture',
    );
  if (step.handler) add('[ -n "$_fake_attached" ] || _fake_attach', 'capture');
  // A failure goes into the attachment. This name is of no other call's, and needs no file until then.
  else if (step.writes) add('_fake_attached=${_fake_attached:-$$-999999}');
  add('_fake_log "$@"');
  if (step.verbose) add(`command -p printf '%s\\n' "$_fake_cmd\${1+ }$*" >&2`);
  if (step.delay) add(`_fake_supervise _fake_tool sleep ${step.delay} >/dev/null 2>&1`, 'supervise', 'system', 'tool');

  const print = (content: Content): Bytes => {
    if ('bytes' in content && content.bytes.length <= INLINE_LIMIT)
      return `command -p printf ${quote(printfFormat(content.bytes))}`;
    needs.add('system');
    return `_fake_run_tool cat ${keep(`file${files.length}`, content)}`;
  };
  for (const write of step.writes ?? []) {
    const rendered = renderWrite(write, print);
    add(rendered.lines.join('\n'), ...rendered.needs);
  }

  for (const [part, redirect] of [
    ['out', ''],
    ['err', ' >&2'],
  ] as const) {
    const content = step[part];
    if (!content) continue;
    if ('bytes' in content && content.bytes.length <= INLINE_LIMIT) {
      // zsh exits if it cannot report a closed stdout.
      add(`command -p printf ${quote(printfFormat(content.bytes))}${redirect || ' 2>/dev/null'} || ${DIE_WITH_WRITER}`);
      continue;
    }
    const file = keep(part, content);
    add(
      `[ -f ${file} ] || { command -p printf 'fake: error: the answer of %s is gone\\n' "$_fake_cmd" >&2; exit 100; }`,
    );
    if (!step.exit && !step.signal && (part === 'err' || !step.err))
      add(`_fake_tool cat ${file}${redirect}`, 'system', 'tool');
    else add(`_fake_find_tool cat || exit; "$_fake_program" ${file}${redirect} || ${DIE_WITH_WRITER}`, 'system');
  }

  const enter = (path: string, logged: string): string =>
    `_fake_enter "${step.throughFakes ? '$_fake_dir:' : ''}$_fake_${path}" ${logged}`;
  if (step.body) {
    const file = keep('body', step.body);
    add(`_fake_body=${file}`);
    // The hidden name outlives a redefinition for the calls under way; `body` is the one that people edit.
    if (number === 1) add('_fake_prefer_edited', 'body');
    add(enter('path', 'no'), 'enter');
    const isLast = step.exit === undefined && !step.signal;
    if (isLast && maySource(step.body)) add(`_fake_source ${file} "$@"`, 'source');
    if (isLast) add('_fake_exec "$_fake_body" "$@"');
    else add('_fake_supervise _fake_exec "$_fake_body" "$@"', 'supervise');
  } else if (step.handler) {
    add(`_fake_handle ${quote(step.handler.name)} ${quote(step.handler.broker)} "$@"`, 'system', 'handler');
  } else if (step.delegate) {
    add(`_fake_find_real; ${enter('rest', 'yes')}`, 'enter', 'delegate');
    if (step.delegate === 'record') add('_fake_record "$@"', 'supervise', 'system', 'tool', 'record');
    else add('_fake_exec_real "$@"');
  }

  // Some shells catch a signal and exit instead, so the plainest one takes it. The caller may ignore it too.
  if (step.signal) add(`exec /bin/sh -c 'kill -s ${step.signal.name} $$; exit ${step.signal.status}'`);
  add(`exit ${step.exit ?? 0}`);
  return { script: `${[...needs].map((name) => template(`shim/${name}`)).join('')}${lines.join('\n')}\n`, files };
}

/** The words by which a script could tell that it is sourced: they ask for its name, its shell's state or more code. */
const SELF_AWARE =
  /\$\{?[#!]?[0_-]|\b(?:set|return|source|eval|alias|trap|typeset|declare|local|readonly|compgen|type|command|hash|caller|break|continue|BASH\w*|FUNCNAME|LINENO|SHLVL|ZSH\w*|_fake\w*)\b|(?:^|[\s;&|({`])\.\s|\/proc\b|\bps\b/;

/** Whether a body is plain sh, which needs no second shell. */
const maySource = (body: Content): boolean =>
  'bytes' in body &&
  /^(?!#!)|^#! ?\/bin\/sh\n/.test(body.bytes) &&
  !body.bytes.includes('\0') &&
  !SELF_AWARE.test(body.bytes);

/** All that a step holds. */
export const contentsOf = ({ out, err, body, writes = [] }: Step): Content[] => [
  ...[out, err, body].flatMap((content) => content ?? []),
  ...writes.flatMap(({ entries }) => entries.flatMap((entry) => (entry.kind === 'file' ? entry.content : []))),
];

/** A writer that met a closed pipe ends the fake as it would a real program. */
const DIE_WITH_WRITER = '[ "$?" -lt 128 ] || exit 141';
