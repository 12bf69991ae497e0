// Usage: npm run bench [-- GROUP...]. Installs the package, and measures it beside its baselines.
import fs from 'node:fs';
import os from 'node:os';
import { installTarball } from '../test/support/install.mjs';
import { batsMutants, stubs } from './bats.mjs';
import { calls } from './calls.mjs';
import { definitions, queries } from './commands.mjs';
import { coverage, coverageInCopy } from './coverage.mjs';
import { dialogues } from './dialogues.mjs';
import { Bench, row } from './harness.mjs';
import { isolation } from './isolation.mjs';
import { library } from './library.mjs';
import { brokerMemory, largeLog } from './memory.mjs';
import { mutants } from './mutants.mjs';
import { previous } from './previous.mjs';
import { oneCase, oneLiners, outputSize, parallel, withFakes } from './suites.mjs';
import { tables } from './tables.mjs';
import { updates } from './updates.mjs';

const GROUPS = {
  calls,
  definitions,
  queries,
  library,
  oneCase,
  oneLiners,
  previous,
  updates,
  tables,
  dialogues,
  parallel,
  withFakes,
  coverage,
  coverageInCopy,
  isolation,
  mutants,
  stubs,
  batsMutants,
  outputSize,
  largeLog,
  brokerMemory,
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(GROUPS);
const unknown = chosen.find((name) => !Object.hasOwn(GROUPS, name));
if (unknown) {
  console.error(`bench: no group "${unknown}"; the groups are ${Object.keys(GROUPS).join(', ')}`);
  process.exit(2);
}

const dir = fs.mkdtempSync('/tmp/fake-bench-');
try {
  const bench = new Bench(dir, installTarball(dir));
  console.log(`${os.availableParallelism()} cores of ${os.cpus()[0].model}, ${os.type()}, Node ${process.version}\n`);
  row('work', 'median', 'result', 'target');
  row('---', '---', '---', '---');
  bench.sh('fake serve --detach', bench.broker);
  try {
    for (const name of chosen) GROUPS[name](bench);
  } finally {
    bench.sh('fake serve --stop', bench.broker);
  }
} finally {
  fs.rmSync(dir, { recursive: true, force: true });
}
