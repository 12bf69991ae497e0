import type { Bytes } from '../../text/bytes';
import { withoutBom } from '../../text/encoding';
import { visible } from '../../text/quote';
import { isDetail } from '../expect/details';
import { nearPattern } from '../expect/hints';
import { forbids, kindOf, outputOf } from '../expect/kinds';
import { NAMED, nearName } from '../expect/names';
import { PLACEHOLDER } from '../expect/paths';
import { VARIABLE } from '../expect/values';
import type { CaseFiles, Finding } from '../suite/case';
import { columnsOf } from './columns';

// A line of a .lacks that does not mean what its writer meant can never match, and so would pass.

export const slipsInLacks = ({ contents, expectations, table }: CaseFiles): Finding[] =>
  expectations
    .filter((name) => forbids(kindOf(name)))
    .flatMap((name) =>
      withoutBom(contents.peek(name))
        .split(/\r\n?|\n/)
        .flatMap((written, index): Finding[] => {
          const line = written
            .replace(NAMED, 'x')
            .replace(VARIABLE, (found, column: string) => (columnsOf(table).includes(column) ? '/x' : found));
          const cause = nearPattern(line) ?? plainDoubt(line, outputOf(name));
          const doubt = cause ?? nearName(line);
          const text = `${visible(contents.place(name, index + 1))}: this line may never match: ${visible(doubt ?? '')}`;
          // A script may well print such a word.
          return doubt ? [{ level: cause ? 'warning' : 'note', text }] : [];
        }),
    );

function plainDoubt(line: Bytes, output: Bytes): string | undefined {
  if (line === '... (lines)') return 'a .lacks has no "... (lines)"';

  if (output === 'calls' && /^[ \t]+stdin (?!\()/.test(line))
    return 'a line of input starts with a plus, as in "  +text"';
  if (output === 'calls' && /^[ \t]+env \w+=(["']).*\1$/.test(line)) return 'a value is written without quotes';
  if (
    output === 'calls' &&
    /^[ \t]+cwd [^/$](?!.*\((?:re|glob)\)$)/.test(line.replace(PLACEHOLDER, '/').replace('cwd $', 'cwd ~'))
  )
    return 'a directory starts with a slash, or with a placeholder such as $RNT_TMP';
  if (output === 'files' && /^(?:(?:created|changed|removed) )?(?:~\/|\$\{?HOME\b)/.test(line))
    return 'a path starts with a slash, or with a placeholder such as $RNT_TMP';
  if (output === 'calls' && /^[ \t]+cwd .+\/$/.test(line)) return 'a directory is written without a slash at its end';
  if (output === 'calls' && /^[ \t]+env \w+=\*$/.test(line)) return 'leave out "*": "env NAME=" is any value';
  if (output === 'calls' && /^[ \t]+(?:cwd|env|stdin)[:=]/.test(line))
    return 'a detail is written as in "  cwd /", "  env A=1" or "  +text"';
  const unknown = /\$\{?RNT_\w+/.exec(line.replace(PLACEHOLDER, ''))?.[0];
  if (unknown) return `${unknown} is no placeholder`;
  const verb = output === 'files' && /^(deleted|modified|added|updated|written|wrote|new|made) [$/]/.exec(line)?.[1];
  if (verb) return `a listing has "created", "changed" and "removed", and no "${verb}"`;
  if (/ \((?:re|glob)\)$/.test(line)) return undefined;
  if (/^\^\w|\w\.\*(?:\w|$)/.test(line)) return 'it is plain text; a regular expression ends in " (re)"';
  const bare = output === 'calls' ? line.replace(/'[^']*'|"[^"]*"|\\./g, '_') : '';
  if (bare.endsWith(' [...]')) return 'leave out "[...]": the start of a call is enough';
  if (bare.endsWith(' *')) return 'leave out "*": the start of a call is enough';
  const variable = /\$\{?[A-Za-z_]\w*\}?/.exec(bare.replace(PLACEHOLDER, ''))?.[0];
  if (variable && !isDetail(line))
    return `${variable} is plain text, and no variable; put it in single quotes if you mean that`;
  if (/\S # (?!mismatch|error)/.test(bare)) return 'a .lacks has no comments';
  return / (?:\|\|?|&&?|;)(?: |$)| \d?[<>]/.test(bare)
    ? 'a call has only its arguments, and no pipe or redirection'
    : undefined;
}
