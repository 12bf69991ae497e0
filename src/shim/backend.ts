import { Refusal } from '../system/errors';
import type { Bytes } from '../text/bytes';
import { quote } from '../text/quote';
import { renderKeptFiles } from './files';
import { assign, template } from './templates';

/** How often a rule must be called. No `max` is no limit. */
export interface Times {
  min: number;
  max?: number;
}

/** What holds for a rule whichever step answers. It is stored in the third line of `impl`. */
export interface RuleSettings {
  /** New with each definition, so that a replaced rule's calls and steps do not count for this one. */
  id: string;
  steps: number;
  times?: Times;
  /** With `--ordered`: a rule that was defined later in this bindir has a higher number. */
  ordered?: number;
  /** Whether to keep each call's stdin. */
  stdin?: boolean;
  /** Whether each call's directory is one of its details. The log has it anyway. */
  cwd?: boolean;
  /** The variables to keep from each call. */
  env?: string[];
  /** The places of the files to keep from each call. */
  files?: Bytes[];
  /** The variables whose values an export must not hold. */
  redact?: string[];
  /** Whether the `cmd` of an rnt case defined it, and not one of the hooks that all cases share. */
  byCmd?: boolean;
}

export interface Backend {
  settings: RuleSettings;
  /** The sh of the first step. Later steps have files of their own, so adding one costs the same. */
  firstStep: Bytes;
}

const MARK = '# fake-rnt 1';
const STEP_MARK = '# first step\n';

export type StepPart = 'sh' | 'out' | 'err' | 'body' | 'taken' | `file${number}`;

/** The name of a file of one step: its script, its data, or the mark that a call has taken it. */
export const stepFile = (id: string, step: number, part: StepPart): string => `.${id}-${step}-${part}`;

/** The rule that a file in a backend's directory belongs to, if the file is one of ours. */
export const ownerOfFile = (name: Bytes): string | undefined =>
  /^\.([0-9a-z]{16,})-\d+-(?:sh|out|err|body|taken|file\d+)$/.exec(name)?.[1];

/** The text of `impl`, which a frontend sources. Run by hand, it sources the frontend instead. */
export function renderBackend(frontendName: Bytes, place: string, { settings, firstStep }: Backend): Bytes {
  const frontend = `/..${place.replace(/[^/]+/g, '/..').replaceAll('//', '/')}/${frontendName}`;
  return (
    `#!/bin/sh\n${MARK}\n# ${JSON.stringify(settings)}\n` +
    `[ -n "\${_fake_at-}" ] || { _fake_chosen=${quote(place)}; . "\${0%/*}"${quote(frontend)}; }\n` +
    assign({ rule: settings.id }) +
    renderCapture(settings) +
    renderSequence(settings) +
    STEP_MARK +
    firstStep
  );
}

export function refuseNewer(): never {
  throw new Refusal('a newer fake-rnt made this fake; upgrade to read it');
}

/** Gives undefined for a backend that the original `fake` or a person wrote. */
export function parseBackend(text: Bytes): Backend | undefined {
  const [, mark = '', settings = ''] = text.split('\n', 3);
  if (mark !== MARK) {
    if (/^# fake-rnt \d+$/.test(mark)) refuseNewer();
    return undefined;
  }
  const firstStep = text.slice(text.lastIndexOf(`\n${STEP_MARK}`) + 1 + STEP_MARK.length);
  return { settings: JSON.parse(settings.slice(2)) as RuleSettings, firstStep };
}

/** Names are checked to be identifiers when the rule is defined. A variable that is unset has no "=". */
function renderCapture({ stdin, cwd, env = [], redact = [], files = [] }: RuleSettings): Bytes {
  if (!stdin && !cwd && env.length + redact.length + files.length === 0) return '';
  const keep = (kind: string, name: string): string => ` "${kind}:${name}\${${name}+=}\${${name}-}"`;
  const fields = [
    cwd ? ' show:cwd' : '',
    ...env.map((name) => keep('env', name)),
    ...redact.map((name) => keep('redact', name)),
  ];
  return `${stdin ? template('shim/system') : ''}${template('shim/capture')}_fake_attach${fields.join('')}\n${stdin ? '_fake_keep_stdin "$@"\n' : ''}${files.length > 0 ? renderKeptFiles(files) : ''}`;
}

function renderSequence({ steps }: RuleSettings): Bytes {
  if (steps === 1) return '';
  return (
    `${template('shim/sequence')}_fake_take_step ${steps}\n` +
    '[ "$_fake_step" = 1 ] || . "$_fake_at/.$_fake_rule-$_fake_step-sh"\n'
  );
}
