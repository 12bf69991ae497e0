import { parse } from '../coverage/parser';
import { template } from '../../../shim/templates';
import { read } from '../../../system/files';
import { packageRoot } from '../../../system/installation';
import type { Bytes } from '../../../text/bytes';
import { quote } from '../../../text/quote';
import { withDeadline } from '../../engine/deadline';
import { launch } from '../../engine/scripts';
import type { Site } from '../../engine/site';
import { functionAround, isCaptured, nameOf, walk } from '../mutate/syntax';

// What a case's profiles have set up, as sh for another shell.

export const KEEPER = `${packageRoot}/src/rnt/modes/debug/keep.sh`;

const MOST_FILES = 50;

/** Each shell has its own. */
const OF_SHELL =
  /^(?:_|_fake\w*|FAKE_PHASE|IFS|(?:OLD)?PWD|E?UID|PPID|RANDOM|LINENO|OPT(?:IND|ARG)|PS\d|SHLVL|SHELLOPTS|GROUPS|(?:BASH|ZSH|KSH)\w*|path|status)$/;

/** Gives the profiles' variables, directory and functions, and runs none of their other commands. */
export async function restoreProfiles(site: Site): Promise<Bytes> {
  const { scope, turn, case: testCase } = site;
  const texts = [turn.suite.description.scripts, testCase.scripts].flatMap((own) => own['rnt.profile']?.text ?? []);
  const [dir, ...fields] = (read(`${scope.stem}.kept`) ?? '').split('\0');
  const values = new Map(
    fields.flatMap((field) => (/^\w+=/.test(field) ? [field.split(/=(.*)/s, 2) as [string, Bytes]] : [])),
  );
  const exported = new Set(read(`${scope.stem}.exported`)?.match(/(?<=^(?:export|declare|typeset)(?: -\w+)* )\w+/gm));
  const setting = (names: Iterable<string>): Bytes =>
    [...names]
      .filter((name) => !OF_SHELL.test(name))
      .map((name) =>
        values.has(name)
          ? `${exported.has(name) ? 'export ' : ''}${name}=${quote(values.get(name) as Bytes)}\n`
          : `unset ${name}\n`,
      )
      .join('');
  const assignedIn = (text: Bytes): string[] =>
    (text.match(/\b[A-Za-z_]\w*(?=\+?=|:=)/g) ?? []).filter((name) => values.has(name));

  const functions: Bytes[] = [];
  const assigned = new Set([...exported].filter((name) => values.has(name)));
  let count = 0;
  const take = async (text: Bytes): Promise<void> => {
    for (const name of assignedIn(text)) assigned.add(name);
    for (const { isFunction, code } of definitionsIn(text))
      if (isFunction) functions.push(code);
      else if (count++ < MOST_FILES) await take(await readSourced(site, setting(assigned), code, dir));
  };
  for (const text of texts) await take(text);
  // One function that this shell cannot parse must not cost the others.
  const defined = functions
    .map((code) => `if (eval ${quote(code)}) 2>/dev/null; then eval ${quote(code)}; fi\n`)
    .join('');
  const dropped = dir
    ? Object.keys(process.env).filter((name) => /^[A-Za-z_]\w*$/.test(name) && !values.has(name))
    : [];
  return `${setting([...assigned, ...dropped])}${dir ? `cd ${quote(dir)}\n` : ''}${defined}`;
}

/** Each function, and the word for each file that is sourced, outside any function. */
function definitionsIn(text: Bytes): { isFunction: boolean; code: Bytes }[] {
  const found: { isFunction: boolean; code: Bytes }[] = [];
  walk(parse(text), (node, above) => {
    if (functionAround(above) !== undefined || isCaptured(above)) return;
    const file = node.type === 'Command' && /^(?:\.|source)$/.test(nameOf(node) ?? '') ? node.args[0] : undefined;
    if (node.type === 'Function' || file)
      found.push({ isFunction: !file, code: file?.text ?? text.slice(node.pos, node.end) });
  });
  return found;
}

/** The profile may have named it before or after its `cd`. */
async function readSourced(
  { launcher, scope, interrupt }: Site,
  variables: Bytes,
  word: Bytes,
  dir = '.',
): Promise<Bytes> {
  const file = `${scope.stem}.sourced`;
  const script = `${variables}${template('shim/system')}_fake_run_tool cat ${word} || { cd ${quote(dir)} && _fake_run_tool cat ${word}; }`;
  await withDeadline(launcher.showProcesses, undefined, interrupt, (deadline) =>
    launch(launcher, 'hook', ['/bin/sh', '-c', script, './cmd'], `>${quote(file)} 2>/dev/null`, deadline),
  );
  return read(file) ?? '';
}
