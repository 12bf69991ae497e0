import { relative } from 'node:path';
import { exists, realPath } from '../../system/files';
import { print } from '../../system/stdio';
import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';
import { ENDINGS } from '../expect/kinds';
import { titleOf } from '../suite/find';
import { projectOf } from '../suite/project';
import { type Reporter, type Result, failureDetails, headline } from './reporter';

const LONGEST_MESSAGE = 4000;

const escape = (text: Bytes, special: RegExp): Bytes =>
  text.replace(special, (found) => `%${found.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`);

/** A case cannot guess it, and so cannot turn commands on again. */
const newToken = (): string => process.getBuiltinModule('node:crypto').randomUUID();

/** Nothing that `write` prints is taken for a workflow command. */
export function withoutCommands(write: () => void): void {
  const token = newToken();
  print(`::stop-commands::${token}\n`);
  write();
  print(`::${token}::\n`);
}

export function workflowCommand(name: string, properties: Record<string, Bytes>, details: Bytes): Bytes {
  const head = Object.entries(properties).map(
    ([key, value]) => `${key}=${escape(visible(value, '\r\n'), /[%\r\n:,]/g)}`,
  );
  const message = details.length > LONGEST_MESSAGE ? `${details.slice(0, LONGEST_MESSAGE)}\n[cut short]` : details;
  return `::${name} ${head.join(',')}::${escape(visible(message, '\r\n\t'), /[%\r\n]/g)}\n`;
}

/** The usual report, and then a workflow command for each failure, which GitHub shows in the pull request. */
export function githubReporter(usual: Reporter, cwd: Bytes): Reporter {
  const token = newToken();
  const failures: Result[] = [];
  let hasBegun = false;
  const begin = (): void => {
    if (!hasBegun) print(`::stop-commands::${token}\n`);
    hasBegun = true;
  };
  return {
    running: begin,
    result(result) {
      begin();
      if (result.outcome === 'fail' || result.outcome === 'xfail') failures.push(result);
      usual.result(result);
    },
    end(totals) {
      begin();
      usual.end(totals);
      print(`::${token}::\n${failures.map((failure) => annotate(failure, cwd)).join('')}`);
    },
  };
}

function annotate(result: Result, cwd: Bytes): Bytes {
  const { case: testCase, differences } = result;
  const { dir, isFile } = testCase;
  const names = [...differences.flatMap(({ name }) => ENDINGS.map((ending) => `${name}.${ending}`)), 'cmd'];
  const file = (isFile ? undefined : names.map((name) => `${dir}/${name}`).find(exists)) ?? dir;
  const diff = differences[0]?.diff ?? '';
  // Of a section that is not there, a diff has no place in the file.
  const line = diff.includes('\n--- /dev/null\n')
    ? 1
    : Number(/^@@ -(\d+)|^.*?:(\d+): \S+ should /m.exec(diff)?.slice(1).find(Boolean));
  const properties = {
    file: relative(projectOf(cwd), realPath(file) ?? file),
    line: String(line || 1),
    title: `${titleOf(testCase)}: ${result.xfailReason ? `known failure: ${result.xfailReason}` : headline(result)}`,
  };
  const details = (failureDetails(result) || headline(result)).trimEnd();
  return workflowCommand(result.xfailReason ? 'notice' : 'error', properties, details);
}
