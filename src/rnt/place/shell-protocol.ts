import type { Bytes } from '../../text/bytes';
import { quote } from '../../text/quote';
import type { Ending } from './host';

// How rnt speaks to a shell that starts scripts for it: a line of sh in, and a line with the status out.

/** A case's `kill 0` reaches this shell too, which must live to give the case's status. Some builds of zsh know ABRT only as 6. */
export const PREAMBLE = 'trap : HUP INT QUIT 6 USR1 USR2 PIPE ALRM TERM\n';

export const startingLine = (dir: Bytes, script: Bytes): Bytes =>
  `if cd / && cd ${quote(dir)}; then (${script}) </dev/null >/dev/null && echo 0 || echo $?; else echo -; fi\n`;

/** The same for process 1, whose own outputs are the case's meanwhile, since entrypoints log to /proc/1/fd/1. */
export function startingLineAsInit(dir: Bytes, script: Bytes, stem: Bytes): Bytes {
  const [out, err] = ['out', 'err'].map((role) => quote(`${stem}.${role}`));
  const run = `(${script}) </dev/null >/dev/null 2>&1`;
  // Only for reading, so that its own word on a killed script goes nowhere. Around a lone subshell, dash drops the braces.
  const held = `{ :; ${run}; } 1<>${out} 2<>${err} 2<${err}`;
  return `if cd / && cd ${quote(dir)}; then if [ -p ${out} ] && [ -p ${err} ]; then ${held}; else ${run}; fi; echo $?; else echo -; fi\n`;
}

export const readEnding = (line: Bytes): Ending =>
  /^\d+\n?$/.test(line)
    ? { kind: 'exit', status: Number(line) }
    : { kind: 'lost', cause: 'its directory cannot be entered' };
