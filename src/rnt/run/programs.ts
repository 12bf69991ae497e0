import { Refusal, tolerate } from '../../system/errors';
import { fileFault, isDirectory, lstat, readAt, readStart, withFile } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { SCRIPT_START, scriptFault } from '../../text/encoding';
import { visible } from '../../text/quote';
import type { Place } from '../find/suite';
import type { Run } from '../judge/run';
import type { Settings } from '../settings/read';
import type { Program } from './scripts';
import { interpreterOf, isIgnored, readShebang } from '../programs/shebang';

export interface ScriptFile {
  file: Bytes;
  label: Bytes;
}

export const inSuite = ({ dir, path }: Place, name: Bytes): ScriptFile => ({
  file: `${dir}/${name}`,
  label: `${path}/${name}`,
});

/** Looks at a script before it is run, and notes in `run` what could explain a failure. Throws if it cannot be used. */
export function findProgram({ file, label }: ScriptFile, settings: Settings, run: Run): Program | undefined {
  const start = readScript({ file, label }, run);
  if (start === undefined) return undefined;
  const shebang = readShebang(start);
  if (shebang && isIgnored(shebang, settings))
    run.ignoredShebangs.push(`${label} starts with ${start.split('\n', 1)[0]}`);
  return { path: file, interpreter: interpreterOf(shebang, label, settings) };
}

/** The same for scripts that are sourced. */
export const findProfiles = (files: ScriptFile[], run: Run): Bytes[] =>
  files.filter((script) => readScript(script, run) !== undefined).map(({ file }) => file);

function readScript({ file, label }: ScriptFile, run: Run): Bytes | undefined {
  // As in the original, a directory named post is a fixture.
  const found = lstat(file);
  if (!found || (file.endsWith('/post') && isDirectory(file))) return undefined;
  const plain = found.isFile()
    ? tolerate(['EACCES', 'ENOENT'], () => withFile(file, 'r', (fd) => readAt(fd, 0, SCRIPT_START)))
    : undefined;
  const fault = plain === undefined && fileFault(file);
  if (fault) throw new Refusal(`${visible(label)} ${fault}`);
  const start = plain ?? readStart(file, SCRIPT_START);
  const misSaved = scriptFault(start);
  if (misSaved) run.misSaved.push(`${label} ${misSaved}; save it as UTF-8 with no BOM and with LF line endings`);
  return start;
}
