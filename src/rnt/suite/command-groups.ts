/** The names that `--allow` takes for many commands. One that this machine lacks is passed over. */
export const GROUPS: Record<string, readonly string[]> = {
  // Not date, uname or id: their answers change, so a test does better to fake them.
  // The shells, env and xargs only start other commands, which the sandbox still sees.
  '@text':
    `[ awk base64 basename bash cat cksum cmp column comm cut dash diff dirname echo egrep env expand expr false fgrep
    find fmt fold gawk getopt grep head join jq ls md5sum mawk nl od paste printenv printf pwd readlink realpath rev sed seq sh
    sha1sum sha256sum sha512sum shasum sort stat tac tail test tr true uniq wc which xargs yes zsh`.split(/\s+/),
  '@files': 'chmod cp install ln mkdir mkfifo mktemp mv rm rmdir tee touch truncate unlink'.split(' '),
};

export const expandGroups = (names: readonly string[]): string[] =>
  names.flatMap((name) => (Object.hasOwn(GROUPS, name) ? (GROUPS[name] as string[]) : name));
