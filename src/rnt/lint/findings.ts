import type { Bytes } from '../../text/bytes';

/** Something amiss that reading a case or a suite has shown. */
export interface Finding {
  /**
   * `refusal` stops the run, since a guard may be lost. `error` fails the case without running it. `doubt` is an
   * error if the case fails, and otherwise was nothing. `warning` is said, and is a failure under `--strict`.
   */
  level: 'refusal' | 'error' | 'doubt' | 'warning';
  text: Bytes;
}

export const textsAt = (findings: readonly Finding[], ...levels: Finding['level'][]): Bytes[] =>
  findings.flatMap((finding) => (levels.includes(finding.level) ? finding.text : []));

/** The words of some scripts, less their comments. A file that is named there is used, whatever its name is like. */
export const wordsOf = (texts: readonly Bytes[]): Set<Bytes> =>
  new Set(texts.flatMap((text) => text.replace(/(?:^|[ \t])#.*/gm, '').match(/[\w\x80-\xff.~-]+/g) ?? []));
