import { Parsed, parse } from '../../options/parse';
import { Refusal, explain } from '../../system/errors';
import { absolute } from '../../system/invocation';
import type { Bytes } from '../../text/bytes';
import { encodingFault, withoutBom } from '../../text/encoding';
import { cite, visible } from '../../text/quote';
import { type OptionTable, rowOf } from './option-table';
import { type Request, readSettings } from './settings';

export type Options = Parsed['options'];

/** An `rnt.options`. */
export interface OptionsFile {
  text: Bytes;
  /** How messages name one of its lines. */
  place: (line: number) => Bytes;
  /** Where a relative path starts. */
  base: Bytes;
}

export function readOptions({ text: whole, place, base }: OptionsFile, request: Request, isCase: boolean): Options {
  const text = withoutBom(whole);
  const fault = encodingFault(text);
  if (fault) throw new Refusal(`${visible(place(1).replace(/:1$/, ''))} ${fault}; save it as UTF-8`);
  return text.split(/\r\n?|\n/).flatMap((line, index) => {
    try {
      const options = readLine(line.replace(/^[ \t]+|[ \t]+$/g, ''), base, request.table, isCase);
      if (options.length > 0) readSettings(request, new Parsed(options, []));
      return options;
    } catch (error) {
      throw new Refusal(`${visible(place(index + 1))}: ${explain(error)}`);
    }
  });
}

/** An option, and perhaps a value: the rest of the line, with or without quotes around it. No shell reads it. */
function readLine(line: Bytes, base: Bytes, table: OptionTable, isCase: boolean): Options {
  if (line === '' || line.startsWith('#')) return [];
  const [, name = '', joint, rest = ''] = /^([^ \t=]*)(=|[ \t]+|$)(.*)$/s.exec(line) ?? [];
  // A regular expression or a reason may hold " #".
  const bare = ['--scrub', '--xfail'].includes(name) ? rest : rest.replace(/(?:^|[ \t]+)#.*/, '');
  const value = /^(['"])(.*)\1(?:[ \t]+#.*)?$/s.exec(rest)?.[2] ?? bare;
  const isJoined = joint === '=' || (value !== '' && rowOf(table, name)?.optional);
  const { options, operands } = parse(table, isJoined ? [`${name}=${value}`] : value ? [name, value] : [name]);
  const hidesGuard = name !== '--scrub' && /\s--(?:isolate|sandbox)\b/.test(value);
  if (options.length !== 1 || operands.length > 0 || hidesGuard)
    throw new Refusal(`a line wants one option, got ${cite(line)}`);

  return options.map(([flag, given]) => {
    const { places = ['suite'], isPath } = rowOf(table, flag) ?? {};
    if (!places.includes(isCase ? 'case' : 'suite')) throw new Refusal(`${name} is for ${tellPlace(places)}`);
    return [flag, given && isPath?.test(given) ? absolute(given, base) : given] as const;
  });
}

function tellPlace(places: readonly string[]): string {
  if (places.includes('case')) return "one case; put it in that one's rnt.options";
  return places.includes('suite') ? "a whole run; put it in the suite's rnt.options" : 'the command line only';
}
