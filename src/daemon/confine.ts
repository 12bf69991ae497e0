import { realPath } from '../system/files';
import { parseInvocation } from '../system/invocation';
import type { Bytes } from '../text/bytes';
import type { Request } from './protocol';

/**
 * Whether a request is for a bindir that rnt shares between an isolated case and the machine. Any other path
 * means a throwaway file to the client and a real one to us.
 */
export function isForSharedBindir({ kind, fields }: Request, run: Bytes): boolean {
  const bindir = (kind === 'command' ? parseInvocation(fields).vars.FAKE_BINDIR : fields[0]) ?? '';
  return (
    kind !== 'handle' &&
    bindir.startsWith(`${run}/`) &&
    /^\/(?:[\w-]+\/case|suite-\d+)\.bin$/.test(bindir.slice(run.length)) &&
    realPath(bindir) === bindir
  );
}
