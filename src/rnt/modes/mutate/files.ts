import { relative } from 'node:path';
import { readWhole, write } from '../../../system/files';
import { packageRoot, version } from '../../../system/installation';
import { type Bytes, decode, encode } from '../../../text/bytes';
import type { Measured } from '../coverage/measured';
import { type MutantResult, statusOf } from './trials';

// The report in the form of mutation-testing-report-schema, and a page that shows it.

const STATUSES = {
  caught: 'Killed',
  survived: 'Survived',
  inconclusive: 'Survived',
  unreached: 'NoCoverage',
  pending: 'Pending',
};

function positionOf({ source, lineOf }: Measured, at: number): object {
  return { line: lineOf(at), column: decode(source.slice(source.lastIndexOf('\n', at - 1) + 1, at)).length + 1 };
}

export function toDocument(
  results: readonly MutantResult[],
  project: Bytes,
  adviceFor: (tried: MutantResult) => Bytes | undefined,
): object {
  const files: Record<string, { language: string; source: string; mutants: object[] }> = {};
  results.forEach((tried, index) => {
    const { mutant, caught, reaching, doubts } = tried;
    const { script, change, operator } = mutant;
    const advice = adviceFor(tried);
    (files[decode(relative(project, script.path))] ??= {
      language: 'shell',
      source: decode(script.source),
      mutants: [],
    }).mutants.push({
      id: String(index + 1),
      mutatorName: operator,
      replacement: decode(change.text),
      location: { start: positionOf(script, change.pos), end: positionOf(script, change.end) },
      // The page leaves errors out of its score, and ours counts them against it.
      status: caught?.limit === 'seconds' ? 'Timeout' : STATUSES[statusOf(tried)],
      statusReason:
        decode(caught?.cause ?? (doubts.length > 0 ? `inconclusive: ${doubts.join('; ')}` : '')) || undefined,
      description: advice ? `to catch it: ${decode(advice)}` : undefined,
      coveredBy: reaching.map(decode),
      killedBy: caught && [decode(caught.by)],
    });
  });
  const tests = [...new Set(results.flatMap(({ reaching, caught }) => reaching.concat(caught?.by ?? [])))].map(
    (title) => ({
      id: decode(title),
      name: decode(title),
    }),
  );
  return {
    schemaVersion: '2',
    thresholds: { high: 80, low: 60 },
    framework: { name: 'fake-rnt', version: version() },
    files,
    testFiles: { '': { tests } },
  };
}

export function writeFiles(dir: Bytes, document: object): void {
  const json = encode(JSON.stringify(document));
  write(`${dir}/mutation.json`, `${json}\n`);
  const elements = readWhole(`${packageRoot}/dist/bundle/elements.js`);
  write(
    `${dir}/mutation.html`,
    `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>Mutants</title>
<script>${elements.replace(/<(?=\/script|!--)/gi, '\\x3c')}</script>
<mutation-test-report-app title-postfix="fake-rnt"></mutation-test-report-app>
<script>
const app = document.querySelector('mutation-test-report-app');
app.addEventListener('theme-changed', () => (document.body.style.background = app.themeBackgroundColor));
app.report = ${json.replaceAll('<', '\\u003c')};
</script>
</html>
`,
  );
}
