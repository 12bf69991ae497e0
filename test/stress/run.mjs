// Usage: npm run stress [-- --short]. Calls fakes from 64 callers while killing the broker and shims.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { World } from '../support/world.mjs';

const CALLERS = 64;
const [CALLS_EACH, KILLS, DEADLINE_S] = process.argv.includes('--short') ? [60, 4, 300] : [330, 20, 1200];
const STEPS = CALLERS * Math.ceil(CALLS_EACH / 25) + 1;
const KILLED = '137';

const world = new World();
const watchdog = setTimeout(() => {
  console.error(`stress: hung: not done after ${DEADLINE_S} s`);
  void world.dispose().finally(() => process.exit(1));
}, DEADLINE_S * 1000);

try {
  let broker = await world.serve();
  world.ok(`for c in $(seq ${CALLERS}); do fake -c --out "plain-$c" m plain $c; fake --glob --out "pattern-$c" p pattern $c '*'; done
    fake -c --out 1 m steps; for n in $(seq 2 ${STEPS}); do fake -c --then --out $n m steps; done`);

  const started = Date.now();
  const script = fileURLToPath(new URL('caller.sh', import.meta.url));
  const callers = Array.from({ length: CALLERS }, (_, index) =>
    world.start(`exec sh '${script}' ${index + 1} ${CALLS_EACH}`),
  );
  const definer = world.start(
    'fake --out 0 later; n=0; while [ ! -e done ]; do n=$((n + 1)); echo $n | fake -o --then later || exit; done; echo $n',
  );
  let isDone = false;
  const finished = Promise.all(callers.map(({ ended }) => ended)).then(() => (isDone = true));
  const progress = () => callers.reduce((sum, { out }) => sum + out.split('=').length - 1, 0) / (CALLERS * CALLS_EACH);

  let brokerKills = 0;
  const killBrokers = async () => {
    for (; brokerKills < KILLS && !isDone; brokerKills++) {
      while (!isDone && progress() < ((brokerKills + 1) / KILLS) * 0.7) await sleep(50);
      // Long enough up to be killed in the middle of calls.
      await sleep(200);
      broker.kill('SIGKILL');
      await broker.ended;
      const starting = world.serve();
      // The callers fall back for a while. Then they pause, mid-call, or the new broker would start
      // so slowly behind 64 of them that it answered few calls.
      await sleep(1000);
      for (const { pid } of callers) process.kill(-pid, 'SIGSTOP');
      broker = await starting;
      for (const { pid } of callers) process.kill(-pid, 'SIGCONT');
    }
    world.write({ enough: '' });
  };
  await Promise.all([finished, killBrokers(), killShims(callers, () => isDone)]);
  const seconds = Math.round((Date.now() - started) / 1000);
  world.write({ done: '' });
  assert.deepEqual(await definer.ended, [0, null], definer.err);

  const { returned, killed, byBroker } = check(callers);
  const added = Number(definer.out);
  assert.equal(
    world.ok(`for n in $(seq 0 ${added}); do later; done`),
    world.ok(`seq 0 ${added}`),
    'each definition added one step',
  );
  assert.equal(brokerKills, KILLS, 'the calls lasted for all the kills');
  assert.ok(killed > 0 && byBroker > 0 && byBroker < returned, 'shims were killed, and both paths answered');
  console.log(
    `stress: ${returned} calls returned (${byBroker} answered by a broker) and ${added} definitions made in ${seconds} s; ` +
      `${brokerKills} brokers and ${killed} shims killed; no hang, no wrong answer, each call logged once`,
  );
} finally {
  clearTimeout(watchdog);
  await world.dispose();
}

/** Kills children of our own callers, which are the shims. */
async function killShims(callers, isDone) {
  const parents = new Set(callers.map(({ pid }) => pid));
  while (!isDone()) {
    const { stdout } = await promisify(execFile)('ps', ['-A', '-o', 'pid=', '-o', 'ppid=', '-o', 'args='], {
      maxBuffer: Infinity,
    });
    const shims = [...stdout.matchAll(/^ *(\d+) +(\d+) .*\/bin\/[mp] /gm)].filter(([, , parent]) =>
      parents.has(Number(parent)),
    );
    for (const [, pid] of shims.filter(() => Math.random() < 0.05)) {
      try {
        process.kill(Number(pid), 'SIGKILL');
      } catch {
        // It has ended by itself.
      }
    }
    await sleep(50);
  }
}

function check(callers) {
  const logged = new Map();
  for (const call of world.sh('fake log --json').out.trim().split('\n').map(JSON.parse)) {
    assert.ok(!logged.has(call.args[2]), `${call.args[2]} is logged twice`);
    assert.ok([undefined, 96893].includes(call.args[3]?.length), `${call.args[2]} is logged whole`);
    logged.set(call.args[2], call);
  }
  const totals = { returned: 0, killed: 0, byBroker: 0 };
  const steps = new Set();
  for (const [index, caller] of callers.entries()) {
    const calls = [...caller.out.matchAll(/^(\S+) (\S+) ([^=]*)=(\d+)$/gm)];
    assert.ok(calls.length >= CALLS_EACH && calls.length === caller.out.split('=').length - 1, caller.out);
    assert.doesNotMatch(caller.err, /fake/);
    for (const [, id, kind, output, status] of calls) {
      totals[status === KILLED ? 'killed' : 'returned']++;
      if (status === KILLED) continue;
      const call = logged.get(id);
      assert.ok(call?.matched, `${id} returned, and is not in the log`);
      assert.deepEqual([status, output], ['0', `${kind === 'steps' ? call.step : `${kind}-${index + 1}`}\n`], id);
      if (kind === 'steps' && call.step < STEPS)
        assert.ok(steps.size < steps.add(call.step).size, `step ${call.step} was given twice`);
      if (call.time) totals.byBroker++;
    }
  }
  return totals;
}
