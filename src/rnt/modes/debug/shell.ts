import fs from 'node:fs';
import { basename, dirname } from 'node:path';
import { ifPresent } from '../../../system/errors';
import { makeDirectory, withFile, write } from '../../../system/files';
import { isTerminal, warn, writeAll } from '../../../system/stdio';
import { type Bytes, encode, native, toBuffer } from '../../../text/bytes';
import { quote } from '../../../text/quote';
import { type Deadline, withDeadline } from '../../engine/deadline';
import { type Launcher, launch } from '../../engine/scripts';
import type { Site } from '../../engine/site';
import { findRealProgram, isShell } from '../../suite/commands';
import { COLUMNS, ROWS } from '../../terminal/screen';
import { Terminal, hasScript } from '../../terminal/terminal';
import { restoreProfiles } from './profile';

// The user's shell, inside a case.

/** In a sandbox these are real when the user types them, and stay stopped for scripts. */
const VIEWERS = 'cat diff file find grep head less ls more ps stat tail vi wc'.split(' ');

/** Returns when the user has left it. */
export async function openShell(site: Site): Promise<void> {
  const {
    scope,
    launcher,
    interrupt,
    case: { settings },
  } = site;
  const shell = chooseShell(site);
  const isTyped = isTerminal(0) && isTerminal(1) && hasScript(settings);
  const startUp = `${scope.stem}.debug/.zshrc`;
  const real = [
    'real() { (export FAKE_PHASE=hook; exec "$@"); }',
    ...VIEWERS.map(
      (name) =>
        `${name}() { if [ -e "$FAKE_BINDIR/${name}" ]; then command ${name} "$@"; else real ${name} "$@"; fi; }`,
    ),
  ];
  makeDirectory(dirname(startUp), 0o700);
  write(
    startUp,
    [
      'unset ENV ZDOTDIR; FAKE_PHASE=post',
      ...(scope.sandbox ? real : []),
      await restoreProfiles(site),
      ...(isTyped ? [`PS1='rnt> '; export TERM=${quote(encode(process.env.TERM ?? 'xterm'))}`] : []),
      '',
    ].join('\n'),
  );
  const leave = isTyped ? 'exit' : 'the end of stdin';
  warn(
    `rnt: this shell is inside the case; ${leave} ends it${scope.sandbox ? '. The sandbox still stops commands, but not "real COMMAND"' : ''}\n`,
  );
  const own = { ...launcher, args: [] };
  await withDeadline(launcher.showProcesses, undefined, interrupt, (deadline) =>
    isTyped ? onUsersTerminal(site, own, shell, startUp, deadline) : onStdin(site, own, shell, startUp, deadline),
  );
}

/** The profile's functions need a shell that reads sh. */
function chooseShell({ case: { settings }, shell }: Site): readonly Bytes[] {
  const { SHELL = '', PATH = '' } = settings.vars;
  const own = SHELL && isShell([SHELL]) && findRealProgram(SHELL, PATH, settings.cwd);
  return own ? [own] : isShell(shell.shell) ? shell.shell : ['/bin/sh'];
}

async function onUsersTerminal(
  { pipes, scope }: Site,
  launcher: Launcher,
  shell: readonly Bytes[],
  startUp: Bytes,
  deadline: Deadline,
): Promise<void> {
  const terminal = await Terminal.open(pipes, scope.stem, (bytes) => writeAll(1, bytes));
  // bash, zsh and the others each find their start-up file in their own way.
  const start = ['/usr/bin/env', `ENV=${startUp}`, `ZDOTDIR=${dirname(startUp)}`, ...shell];
  const words = [...start, ...(/bash/.test(basename(shell[0] ?? '')) ? ['--rcfile', startUp] : []), '-i'];
  const { stdin, stdout } = process;
  const type = (keys: Buffer): void => terminal.type(keys.toString('latin1'));
  let isGone = false;
  const running = launch(
    launcher,
    'hook',
    terminal.around(words, [stdout.columns || COLUMNS, stdout.rows || ROWS]),
    `>>${quote(`${scope.stem}.out`)}`,
    deadline,
  );
  const ended = running.finally(() => (isGone = true));
  stdin.setRawMode(true);
  try {
    while (!isGone && !terminal.hasBegun) await terminal.idle(20);
    stdin.on('data', type).resume();
    while (!isGone && terminal.status === undefined) await terminal.idle(100);
  } finally {
    stdin.off('data', type).setRawMode(false).pause();
    terminal.hangUp();
    await ended;
    terminal.close();
  }
}

async function onStdin(
  { pipes, scope: { stem } }: Site,
  launcher: Launcher,
  shell: readonly Bytes[],
  startUp: Bytes,
  deadline: Deadline,
): Promise<void> {
  const outputs = [
    await pipes.listen(stem, 'out', (chunk) => writeAll(1, chunk)),
    await pipes.listen(stem, 'err', (chunk) => warn(chunk.toString('latin1'))),
  ];
  await pipes.place(`${stem}.in`);
  // The shell may leave before it has read all.
  const input = fs.createWriteStream(native(`${stem}.in`)).on('error', () => undefined);
  input.write(toBuffer(`. ${quote(startUp)}\n`));
  process.stdin.pipe(input);
  try {
    const redirections = `<${quote(`${stem}.in`)} >>${quote(`${stem}.out`)} 2>>${quote(`${stem}.err`)}`;
    await launch(launcher, 'hook', [...shell, '-s'], redirections, deadline);
  } finally {
    process.stdin.unpipe(input).pause();
    // The writer waits for a reader, and the shell may never have been one.
    ifPresent(() => withFile(`${stem}.in`, 'r+', () => undefined));
    input.destroy();
    for (const pipe of outputs) pipe.release();
  }
}
