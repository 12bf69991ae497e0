import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

export const loop = (count, body) => `i=0; while [ $i -lt ${count} ]; do ${body}; i=$((i + 1)); done`;

export class Bench {
  #names = 0;

  constructor(dir, commands) {
    this.dir = dir;
    // No NODE_EXTRA_CA_CERTS and the like: they would slow the Node baseline and not our launcher.
    const PATH = [commands, path.dirname(process.execPath), '/usr/bin', '/bin'].join(':');
    this.env = { PATH, HOME: dir, LANG: 'C.UTF-8', FAKE_BROKER: path.join(dir, 'none') };
    this.broker = { FAKE_BROKER: path.join(dir, 'broker') };
  }

  fresh() {
    const dir = path.join(this.dir, String(this.#names++));
    fs.mkdirSync(dir);
    return dir;
  }

  /** The variables for a new bindir, after running `script` with them. */
  bindir(script = '') {
    const dir = this.fresh();
    const env = { FAKE_BINDIR: dir, PATH: `${dir}:${this.env.PATH}` };
    this.sh(script, { ...env, ...this.broker });
    return env;
  }

  /** Runs a script with its output in a file, so that no reader competes for a core. */
  sh(script, env = {}) {
    const file = path.join(this.dir, 'output');
    const fd = fs.openSync(file, 'w');
    const started = performance.now();
    const { status } = spawnSync('/bin/sh', ['-ec', script], {
      env: { ...this.env, ...env },
      stdio: ['ignore', fd, fd],
    });
    const ms = performance.now() - started;
    fs.closeSync(fd);
    const output = fs.readFileSync(file, 'utf8');
    assert.equal(status, 0, `${script}\n${output.slice(0, 2000)}`);
    return { ms, output };
  }

  has(command) {
    return this.sh(`command -v ${command} || true`).output !== '';
  }

  /**
   * Times the contenders in turn, round after round, and checks every output. A contender is
   * { script, env, output, count }, or a function that sets one up. Gives each one's milliseconds
   * per count, by round. The first round only warms up.
   */
  race(contenders, rounds = 9) {
    const times = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
    for (let round = 0; round <= rounds; round++) {
      for (const [name, contender] of Object.entries(contenders)) {
        const { script, env, output, count = 1 } = typeof contender === 'function' ? contender(round) : contender;
        const result = this.sh(script, env);
        const isRight = output instanceof RegExp ? output.test(result.output) : output === result.output;
        assert.ok(isRight, `wrong output from ${name}: ${result.output.slice(0, 500)}`);
        if (round > 0) times[name].push(result.ms / count);
      }
    }
    return times;
  }

  /** The two-line script that prints what the fakes print. */
  floor(count) {
    const dir = this.fresh();
    fs.writeFileSync(path.join(dir, 'm'), '#!/bin/sh\necho hello\n', { mode: 0o755 });
    return {
      script: loop(count, 'm a b'),
      env: { PATH: `${dir}:${this.env.PATH}` },
      output: 'hello\n'.repeat(count),
      count,
    };
  }
}

const milliseconds = (ms) => `${ms >= 100 ? Math.round(ms) : ms.toPrecision(3)} ms`;

export const row = (...cells) => console.log(`| ${cells.join(' | ')} |`);

export function verdict(value, { atMost, atLeast, stands }, unit = '') {
  if (stands !== undefined) return `stands at ${stands}`;
  if (atMost === undefined && atLeast === undefined) return '';
  const holds = value <= (atMost ?? Infinity) && value >= (atLeast ?? 0);
  return `${atMost === undefined ? `≥ ${atLeast}` : `≤ ${atMost}`}${unit}${holds ? '' : ' **missed**'}`;
}

/** Prints the median of the rounds' ratios, which cancels a machine whose speed drifts. */
export function ratio(work, times, baseline, baselineTimes, target = {}) {
  const value = median(times.map((ms, round) => ms / baselineTimes[round]));
  row(work, milliseconds(median(times)), `${value.toFixed(2)} × ${baseline}`, verdict(value, target));
}
