import { relative } from 'node:path';
import { type Bytes, decode, encode } from '../../../text/bytes';
import { escapeXml, visible } from '../../../text/quote';
import type { Spot } from './instrument';
import type { Meter } from './meter';

/** SonarQube's generic form. */
export function formatSonar({ scripts, hits }: Meter, project: Bytes): Bytes {
  const hit = (spots: Spot[]): number => spots.filter(({ probe }) => hits.has(probe)).length;
  const files = scripts.map(({ path, commands, branches, lineOf }) => {
    const lines = new Map<number, { commands: Spot[]; arms: Spot[] }>();
    const at = (start: number): { commands: Spot[]; arms: Spot[] } =>
      lines.get(lineOf(start)) ?? (lines.set(lineOf(start), { commands: [], arms: [] }).get(lineOf(start)) as never);
    for (const command of commands) at(command.start).commands.push(command);
    for (const { start, arms } of branches) at(start).arms.push(...arms);
    const rows = [...lines]
      .sort(([one], [other]) => one - other)
      .map(([number, { commands: own, arms }]) => {
        const counts = arms.length > 0 ? ` branchesToCover="${arms.length}" coveredBranches="${hit(arms)}"` : '';
        return `    <lineToCover lineNumber="${number}" covered="${hit([...own, ...arms]) > 0}"${counts}/>\n`;
      });
    return `  <file path="${encode(escapeXml(decode(visible(relative(project, path)))))}">\n${rows.join('')}  </file>\n`;
  });
  return `<coverage version="1">\n${files.join('')}</coverage>\n`;
}
