import type { Bytes } from '../../text/bytes';
import { withoutCarriageReturns } from '../expect/content';
import { isActual } from '../expect/kinds';
import type { Side } from '../expect/pair';
import type { CaseDescription } from './case';

// How reports show a case's files.

export function labelOf({ path, isFile, source }: CaseDescription, name: Bytes): Pick<Side, 'label' | 'origin'> {
  if (!isFile) return { label: `${path}/${name}` };
  const line = source?.archive.sections.find((section) => section.name === name)?.line;
  return line === undefined
    ? { label: `${path}: ${isActual(name) ? name : `section ${name}`}`, origin: { path } }
    : { label: `${path}:${line}: ${name}`, origin: { path, line } };
}

export function readmeOf({ source, contents }: CaseDescription): Bytes | undefined {
  if (!source) return contents.names.includes('README') ? contents.peek('README') : undefined;
  const text = withoutCarriageReturns(source.archive.description + contents.peek('README')).replace(/\n+$/, '\n');
  return text.trim() ? text : undefined;
}
