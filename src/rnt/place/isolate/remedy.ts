import { spawnSync } from 'node:child_process';
import { tolerate } from '../../../system/errors';
import { exists, read } from '../../../system/files';
import { type Bytes, decode } from '../../../text/bytes';
import { findRealProgram } from '../../suite/commands';

const IN_DOCKER = 'docker run --rm -it --privileged -v "$PWD:$PWD" -w "$PWD" node:22 bash';

/** What tells the machines apart on which isolation cannot work. */
export interface Machine {
  platform: string;
  /** What `unshare --version` prints, on either stream. Undefined if there is none. */
  unshare?: string;
  isContainer: boolean;
  /** Whether Ubuntu's rule against user namespaces holds for us. */
  isRestricted: boolean;
}

export function thisMachine(path: Bytes): Machine {
  const program = findRealProgram('unshare', `/usr/bin:/bin:/usr/sbin:/sbin:${path}`, '/');
  const said = program ? spawnSync(decode(program), ['--version'], { encoding: 'latin1' }) : undefined;
  const rule = tolerate(['EACCES'], () => read('/proc/sys/kernel/apparmor_restrict_unprivileged_userns'));
  return {
    platform: process.platform,
    unshare: said && `${said.stdout}${said.stderr}`,
    isContainer:
      ['/.dockerenv', '/run/.containerenv'].some(exists) || process.env.KUBERNETES_SERVICE_HOST !== undefined,
    isRestricted: rule?.trim() === '1' && process.getuid?.() !== 0,
  };
}

/** Each cause that applies, with a command to paste. */
export function remedyFor({ platform, unshare, isContainer, isRestricted }: Machine): Bytes {
  if (platform !== 'linux')
    return `${platform === 'darwin' ? 'macOS' : platform} has no namespaces. Run rnt in a Linux container:\n  ${IN_DOCKER}`;
  const [, major, minor] = /util-linux (\d+)\.(\d+)/.exec(unshare ?? '') ?? [];
  const causes = [
    unshare === undefined && 'There is no unshare. Install util-linux:\n  apt-get install util-linux',
    unshare !== undefined &&
      !major &&
      "This unshare is BusyBox's. On Alpine, install the whole one:\n  apk add util-linux setpriv",
    Number(major) * 100 + Number(minor) < 236 &&
      `This unshare is from util-linux ${major}.${minor}, and 2.36 is needed. Use a newer system:\n  ${IN_DOCKER}`,
    isContainer && `Docker refuses namespaces by default. Start the container with --privileged:\n  ${IN_DOCKER}`,
    isRestricted &&
      "Ubuntu's rule keeps users from namespaces. Lift it:\n  sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0",
  ];
  return (
    causes.filter(Boolean).join('\n') ||
    'It needs Linux 5.11 or later, with user namespaces turned on:\n  sudo sysctl user.max_user_namespaces=15000 user.max_mnt_namespaces=15000'
  );
}
