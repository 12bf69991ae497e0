import fs from 'node:fs';
import { median, ratio } from './harness.mjs';

/** One case with a table, beside a case file for each row. */
export function tables(bench) {
  const suiteOf = (count, files) => {
    const dir = bench.fresh();
    for (const [name, text] of files) fs.writeFileSync(`${dir}/${name}`, text);
    return { script: `rnt ${dir}`, output: new RegExp(`tests: ${count} failed: 0\n$`) };
  };
  const words = (count) => Array.from({ length: count }, (_, index) => `w${index}`);
  const table = (count) =>
    suiteOf(count, [
      [
        '1-rows.rnt',
        `-- cmd --\necho "$word"\n-- out.expected --\n\${word}\n-- rnt.table --\nword\n${words(count).join('\n')}\n`,
      ],
    ]);
  const files = suiteOf(
    1000,
    words(1000).map((word) => [`1-${word}.rnt`, `-- cmd --\necho ${word}\n-- out.expected --\n${word}\n`]),
  );
  const few = bench.race({ rows: table(1000), files }, 5);
  ratio('a table of 1,000 rows', few.rows, '1,000 case files', few.files, { atMost: 1 });
  const many = bench.race({ rows: table(10_000) }, 1);
  ratio('a table of 10,000 rows', many.rows, '1,000 rows', [median(few.rows)], { atMost: 11 });
}
