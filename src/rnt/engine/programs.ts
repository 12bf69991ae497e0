import type { Bytes } from '../../text/bytes';
import { SCRIPT_START, scriptFault } from '../../text/encoding';
import type { Script } from '../suite/case';
import { type ShellChoice, interpreterOf, isIgnored, readShebang } from '../suite/shebang';
import type { Run } from './run';

export interface Program {
  interpreter: readonly Bytes[];
  /** Absolute. */
  path: Bytes;
}

/** Throws if the script asks for an interpreter that there is none of. */
export const programOf = ({ name, label, text }: Script, dir: Bytes, choice: ShellChoice): Program => ({
  path: `${dir}/${name}`,
  interpreter: interpreterOf(readShebang(text.slice(0, SCRIPT_START)), label, choice),
});

/** What about some scripts could explain a failure. */
export function remarksOn(
  scripts: readonly (Script | undefined)[],
  choice: ShellChoice,
): Pick<Run, 'misSaved' | 'ignoredShebangs'> {
  const starts = scripts.flatMap((script) => (script ? { ...script, text: script.text.slice(0, SCRIPT_START) } : []));
  return {
    misSaved: starts.flatMap(({ label, text }) => {
      const fault = scriptFault(text);
      return fault ? `${label} ${fault}; save it as UTF-8 with no BOM and with LF line endings` : [];
    }),
    ignoredShebangs: starts.flatMap(({ name, label, text }) => {
      const shebang = name !== 'rnt.profile' && readShebang(text);
      return shebang && isIgnored(shebang, choice) ? `${label} starts with ${text.split('\n', 1)[0]}` : [];
    }),
  };
}
