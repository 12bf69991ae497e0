import { tolerate } from '../../../system/errors';
import { list, readStart, stat } from '../../../system/files';
import type { Bytes } from '../../../text/bytes';
import { NOT_SEARCHED } from '../../suite/project';

/** The least used first. sh cannot name one above 9. */
const CANDIDATES = [8, 7, 6, 5, 9, 4];

const MAX_FILES = 20_000;
const MAX_BYTES = 256 * 1024;
const USE = /(?<![\w$.-])(\d)[<>]|[<>]&[ \t]*["']?(\d)\b|\/fd\/(\d)\b|(?:[ \t]-u[ \t]*|XTRACEFD=|\bfd=|_FD=)(\d)\b/g;

/**
 * A descriptor for the probes, which close it for each command. It must be one that no script and no
 * test mentions, and that the caller does not have open.
 */
export function chooseDescriptor(texts: readonly Bytes[], open: number[]): number | undefined {
  const used = new Set(open);
  for (const text of texts) for (const [, ...digits] of text.matchAll(USE)) used.add(Number(digits.find(Boolean)));
  return CANDIDATES.find((fd) => !used.has(fd));
}

/** The code that these files and directories hold. */
export function readTests(tests: Bytes[]): Bytes[] {
  const texts: Bytes[] = [];
  const pending = [...tests];
  for (let index = 0; index < Math.min(pending.length, MAX_FILES); index++) {
    const path = pending[index] as Bytes;
    tolerate(['EACCES'], () => {
      const found = stat(path);
      if (found?.isDirectory())
        for (const name of list(path))
          if (!NOT_SEARCHED.includes(name) && !/\.(?:expected|actual|diff)$/.test(name))
            pending.push(`${path}/${name}`);
      const text = found?.isFile() && found.size <= MAX_BYTES ? readStart(path, found.size) : '';
      if (!text.includes('\0')) texts.push(text);
    });
  }
  return texts;
}
