import type { Bytes } from '../../text/bytes';
import { outputOf } from '../expect/kinds';
import { type CaseDescription, type SuiteFiles, codeOfCase } from '../suite/case';
import { withoutComments } from './script-text';

// A suite that was written for an earlier release can fail for a change in rnt. These notes name the change and the remedy.

/** `differing` are the outputs of a failed case that differ. */
export function notesOnUpgrade(testCase: CaseDescription, suite: SuiteFiles, differing: readonly Bytes[]): Bytes[] {
  const { scripts, contents, expectations, settings } = testCase;
  const profiles = [suite.scripts, scripts].flatMap((own) => own['rnt.profile']?.text ?? []).map(withoutComments);
  const isPostAmiss = profiles.length > 0 && differing.includes('post');
  const patterns = [
    ...expectations
      .filter((name) => differing.includes(outputOf(name)))
      .flatMap((name) => contents.peek(name).match(/^.* \(re\)$/gm) ?? []),
    ...settings.options.all('--scrub'),
    ...(withoutComments(codeOfCase(suite, testCase)).match(/^.*\bfake\b.* --regex\b.*$/gm) ?? []),
  ];
  const notes = [
    isPostAmiss &&
      contents.peek('post.expected') !== '' &&
      'the profile is sourced once, and no longer again for post; if post.expected holds what the profile prints, take that out',
    isPostAmiss &&
      profiles.some((code) => /\btrap\b.* (?:EXIT|0)\b/.test(code)) &&
      'the profile is sourced once, and no longer again for post, so its EXIT trap runs before post; clean up in rnt.teardown',
    /\b(?:out|err)\.actual\b/.test(withoutComments(scripts.cmd?.text ?? '')) &&
      'the outputs now go through pipes, so out.actual and err.actual are not whole while cmd runs; read them in post',
    patterns.some((text) => text.replaceAll('\\\\', '').includes('\\e')) &&
      'in a regular expression, \\e now means the escape character; for the letter, write e',
  ];
  return notes.filter((note) => note !== false);
}
