import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { createFakes } from 'fake-rnt';

const release = fileURLToPath(new URL('../release/release.sh', import.meta.url));

test('the notes are uploaded, on the second try if need be', async (t) => {
  const fakes = await createFakes();
  t.after(() => fakes.dispose());
  await fakes.define(['git'], { prefix: true });
  await fakes.define(['git', 'log'], { prefix: true, stdout: '- Fix the frobnicator\n' });
  await fakes.define(['curl'], { prefix: true, exit: 7, stdin: true, times: 2 });
  await fakes.define(['curl'], { prefix: true, next: true });

  const output = execFileSync(release, ['1.2.0'], { env: fakes.env, encoding: 'utf8', stdio: 'pipe' });

  assert.equal(output, 'released v1.2.0\n');
  assert.equal(fakes.calls('curl')[1].stdin, '- Fix the frobnicator\n');
  await fakes.verify();
});
