import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { createFakes } from 'fake-rnt';

const release = fileURLToPath(new URL('../release/release.sh', import.meta.url));

test('only a tag that was made is pushed', async (t) => {
  const fakes = await createFakes();
  t.after(() => fakes.dispose());
  const tags = new Set();
  await fakes.define(['git'], { prefix: true });
  await fakes.define(['git', 'tag', '-a'], { prefix: true, handler: ({ args }) => void tags.add(args[2]) });
  await fakes.define(['git', 'push'], { prefix: true, handler: ({ args }) => ({ exit: tags.has(args[2]) ? 0 : 1 }) });
  await fakes.define(['curl'], { prefix: true, stdin: true });

  // Not execFileSync: the handlers run on this process's event loop.
  const { stdout } = await promisify(execFile)(release, ['1.2.0'], { env: fakes.env });

  assert.equal(stdout, 'released v1.2.0\n');
  await fakes.verify();
});
