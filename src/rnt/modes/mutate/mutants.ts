import { spawnSync } from 'node:child_process';
import { Refusal } from '../../../system/errors';
import { removeTree, write } from '../../../system/files';
import { makeTemporary } from '../../../system/temporary';
import { type Bytes, decode } from '../../../text/bytes';
import { quote, visible } from '../../../text/quote';
import { BadExclusion, type Measured, exclusions } from '../coverage/measured';
import { parse } from '../coverage/parser';
import { type Change, EXTRA, USUAL } from './operators';
import { readFunctions, walk } from './syntax';

export interface Mutant {
  script: Measured;
  line: number;
  operator: string;
  change: Change;
  /** The probe that tells which cases reach it. */
  probe: number;
}

/** Lines keep their numbers, or a message that has one would catch the mutant. */
export function textOf({ script: { source }, change: { pos, end, text } }: Mutant): Bytes {
  const lost = source.slice(pos, end).split('\n').length - text.split('\n').length;
  return source.slice(0, pos) + text + ' \\\n'.repeat(Math.max(lost, 0)) + source.slice(end);
}

/** One blank more. A case that fails with this would catch any mutant, and for no merit. */
export function withHarmlessEdit({ source, commands }: Measured): Bytes {
  const at = commands.reduce((first, { start }) => Math.min(first, start), source.length);
  return `${source.slice(0, at)} ${source.slice(at)}`;
}

/** In the order of the scripts and of their text. */
export function findMutants(scripts: readonly Measured[], extras: readonly (keyof typeof EXTRA)[]): Mutant[] {
  const operators = [...Object.entries(USUAL), ...[...new Set(extras)].map((name) => [name, EXTRA[name]] as const)];
  const trees = scripts.map(({ source }) => parse(source));
  const functions = readFunctions(
    trees,
    scripts.map(({ source }) => source),
  );
  return scripts.flatMap((script, index) => {
    const { source, lineOf } = script;
    const isIn = linesToChange(script);
    const commands = script.commands.toSorted((one, other) => one.start - other.start);
    const found: Mutant[] = [];
    walk(trees[index], (node, above) => {
      for (const [operator, changesOf] of operators)
        for (const change of changesOf(node, { source, above, functions })) {
          const { pos, end } = change.reach;
          const probe = commands.find(({ start }) => start >= pos && start < end)?.probe;
          const line = lineOf(change.pos);
          if (probe !== undefined && isIn(line)) found.push({ script, line, operator, change, probe });
        }
    });
    return found.sort((one, other) => one.change.pos - other.change.pos);
  });
}

function linesToChange({ source, path }: Measured): (line: number) => boolean {
  try {
    const tests = ['LCOV', 'MUTATE'].map((prefix) => exclusions(source, prefix));
    return (line) => tests.every((test) => test(line));
  } catch (error) {
    throw error instanceof BadExclusion ? new Refusal(`${visible(path)}: ${error.message}`) : error;
  }
}

/** Those that their shell can parse. Any other would be caught by every case, and say nothing of it. */
export function parsable(mutants: readonly Mutant[]): Mutant[] {
  const dir = makeTemporary('rnt-mutants');
  try {
    return [...new Set(mutants.map(({ script }) => script))].flatMap((script) => {
      const own = mutants.filter((mutant) => mutant.script === script);
      own.forEach((mutant, index) => write(`${dir}/${index}`, textOf(mutant)));
      // One sh starts them all, which is several times quicker than Node.
      const loop = `n=0; while [ $n -lt ${own.length} ]; do ${script.check.map(quote).join(' ')} $n && printf y || printf n; n=$((n + 1)); done`;
      const { stdout } = spawnSync('/bin/sh', ['-c', decode(loop)], {
        cwd: decode(dir),
        env: {},
        encoding: 'latin1',
        stdio: ['ignore', 'pipe', 'ignore'],
      });
      if (stdout?.length !== own.length)
        throw new Refusal(`cannot check the mutants of ${visible(script.path)} for their syntax`);
      return own.filter((_, index) => stdout[index] === 'y');
    });
  } finally {
    removeTree(dir);
  }
}
