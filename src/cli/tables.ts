import type { CommandTable, OptionRow } from '../options/table';

const HELP: OptionRow = { flag: '--help', help: 'print this help' };

/** The signals that end a process unless it catches them. The others would stop a fake, or do nothing. */
export const SIGNALS = [
  'HUP',
  'INT',
  'QUIT',
  'ILL',
  'TRAP',
  'ABRT',
  'BUS',
  'FPE',
  'KILL',
  'USR1',
  'SEGV',
  'USR2',
  'PIPE',
  'ALRM',
  'TERM',
  'XCPU',
  'XFSZ',
  'SYS',
];

/** The original's, byte for byte: users' tests compare it. */
export const USAGE = `fake: usage: fake -h | -hh
fake: usage: fake [-e | -o] [-c] [-v] [-x N] CMD [ARG...]
fake: usage: fake -b [-c] CMD [ARG...]
fake: usage: fake -p [-c] [-v] CMD [ARG...]
fake: usage: fake -t [-c] [-v] CMD [ARG...]
fake: usage: fake -w CMD [ARG...]
fake: use \`fake -hh\` to display help
`;

export const FAKE: CommandTable = {
  name: 'fake',
  summary: 'make test doubles for commands',
  usage: [
    'fake [OPTIONS] CMD [ARG...]',
    'fake -w CMD [ARG...]',
    'PATH=$(fake --without CMD...)',
    'fake --verify [CMD...] | --list [CMD] | --reset [CMD] | --export [CMD [ARG...]]',
  ],
  about: [
    'Makes $FAKE_BINDIR/CMD answer the call CMD ARG... With no options, the fake prints nothing and exits 0. A call that matches no rule exits 100. Options end at CMD.',
    'An exact rule wins, then a full-length pattern, then the prefix or --contains with the most arguments. Among equals a literal wins, then the newest. Defining the same rule again replaces it.',
    'To fake a command named serve or log, write fake -- log.',
  ],
  operands: 'command',
  options: [
    {
      heading: 'Answers',
      flag: '-x',
      alias: '--exit',
      value: 'N',
      help: "exit with status N, from 0 to 255; with -b, in place of the body's",
    },
    { flag: '-o', alias: '--out-stdin', help: "print on stdout what is on fake's stdin now" },
    { flag: '-e', alias: '--err-stdin', help: "print on stderr what is on fake's stdin now" },
    { flag: '--out', value: 'TEXT', help: 'print TEXT and a newline on stdout' },
    { flag: '--err', value: 'TEXT', help: 'print TEXT and a newline on stderr' },
    { flag: '--out-file', value: 'FILE', complete: 'file', help: 'print on stdout what FILE holds now' },
    { flag: '--err-file', value: 'FILE', complete: 'file', help: 'print on stderr what FILE holds now' },
    {
      flag: '--write-text',
      value: 'PLACE=TEXT',
      help: 'write TEXT and a newline to a file of the call; PLACE is as -o,--output, 2, last or ./dist',
    },
    {
      flag: '--write',
      value: 'PLACE=SOURCE',
      help: 'write there the file or directory that SOURCE is now; both are repeatable',
    },
    { flag: '-b', alias: '--body', help: "run what is on fake's stdin now as a program; without #! it is sh" },
    { flag: '-p', alias: '--pass-through', help: 'run the real command, with $FAKE_BINDIR out of its PATH' },
    {
      flag: '-t',
      alias: '--through-fakes',
      help: 'run the real command, or with -b the body, with $FAKE_BINDIR first in its PATH',
    },
    {
      flag: '--handler',
      value: 'OWNER',
      help: "ask the program that is connected to the broker's control API under this name",
    },
    { flag: '-v', alias: '--verbose', help: 'first print the call on stderr' },
    { flag: '--delay', value: 'SECONDS', help: 'wait before answering' },
    { flag: '--signal', value: 'NAME', complete: SIGNALS, help: 'die by this signal after answering' },
    { flag: '--then', help: 'add a next answer to the rule; the last answer repeats' },
    {
      heading: 'Matching',
      flag: '-c',
      alias: '--prefix',
      help: 'also answer every call that starts with these arguments',
    },
    { flag: '--glob', help: 'each ARG is a glob for a whole argument; * crosses /' },
    { flag: '--regex', help: 'each ARG is a JavaScript regular expression for a whole argument' },
    { flag: '--contains', help: 'answer calls that have these arguments anywhere, in any order' },
    {
      heading: 'Expectations',
      flag: '--times',
      value: 'RANGE',
      help: 'how often the rule must be called: N, N..M or N..; 0 forbids it',
    },
    { flag: '--ordered', help: 'the rules that have this must first be called in the order of their definitions' },
    { flag: '--stdin', help: "read each call's stdin to its end, and keep it in the log" },
    { flag: '--file', value: 'PLACE', help: 'keep in the log what this file of the call holds; repeatable' },
    { flag: '--env', value: 'NAME', help: "keep this variable's value in the log; repeatable" },
    { flag: '--cwd', help: "show each call's directory among its details" },
    {
      heading: 'Record and replay',
      flag: '--record',
      help: 'run the real command and keep its outputs, status and files; with no ARG, for every call',
    },
    { flag: '--export', help: 'print a sh script that replays the recorded calls' },
    {
      flag: '--redact',
      value: 'NAME',
      help: "keep this variable's value out of what --export and log --details print; repeatable",
    },
    {
      heading: 'Other commands',
      flag: '-w',
      alias: '--which',
      help: 'print the path of the impl that would answer, or exit 1',
    },
    { flag: '--without', help: 'print a PATH on which everything is found as before, except these commands' },
    {
      flag: '--verify',
      help: 'exit 1, and explain, if a --times or --ordered does not hold or a call mismatched; with CMDs, only for those',
    },
    { flag: '--list', help: 'show the rules and their call counts' },
    { flag: '--json', help: 'with --list: one JSON object a line' },
    { flag: '--reset', help: 'remove the fakes, or those of CMD, with their counts and calls' },
    { flag: '-h', help: 'print the usage on stderr; -hh prints this help there' },
    HELP,
    { flag: '--version', help: 'print the version' },
  ],
  variables: [
    ['FAKE_BINDIR', 'the directory of the fakes and their call log; put it first on PATH'],
    ['FAKE_BROKER', "the broker's directory; by default /tmp/fake-rnt-broker-UID"],
    ['FAKE_BACKEND_CHUNKSIZE', "the length of the directory names in a backend's path; by default 119"],
    ['FAKE_SHELL', 'the interpreter of new frontends; by default /bin/sh'],
    ['FAKE_NODE', 'the node that fake and rnt run on; by default the first real one on PATH'],
  ],
};

export const SERVE: CommandTable = {
  name: 'fake serve',
  usage: ['fake serve [--detach | --status [--json] | --stop]', 'fake serve -- COMMAND [ARG...]'],
  about: [
    'Runs the broker, which makes definitions and patterns fast. Fakes give the same answers without it. With no options it runs in the foreground until SIGINT or SIGTERM.',
    'With COMMAND, runs that under a private broker, with a temporary FAKE_BINDIR first on PATH unless one is set, and exits as it did.',
  ],
  operands: 'command',
  options: [
    { flag: '--detach', help: 'start it in the background unless one runs, and return once it is ready' },
    { flag: '--status', help: 'show its pid, bindirs, rules and calls; exit 1 if none runs' },
    { flag: '--json', help: 'with --status: as JSON' },
    { flag: '--stop', help: 'stop it, and return when it has gone' },
    { ...HELP, flag: '-h', alias: '--help' },
  ],
};

export const LOG: CommandTable = {
  name: 'fake log',
  usage: ['fake log [--all | --case NAME] [OPTIONS] [CMD [ARG...]]'],
  about: [
    'Shows the calls made to the fakes in $FAKE_BINDIR, oldest first: all of them, or those that start with CMD ARG... Where FAKE_BINDIR is not set, it is fake log --all.',
  ],
  operands: 'command',
  options: [
    {
      flag: '--all',
      help: "all that the broker knows: rnt's cases, bats tests, and the other bindirs that it has served",
    },
    {
      flag: '--case',
      value: 'NAME',
      complete: 'file',
      help: 'the latest run of this rnt case, by name or path, or of this bats test',
    },
    { flag: '--json', help: 'one JSON object a line' },
    { flag: '--details', help: 'under each call, what its rule has kept by --cwd, --env and --stdin' },
    { flag: '--count', help: 'print only how many there are' },
    { flag: '--mismatches', help: 'only the calls that matched no rule' },
    { flag: '--follow', help: 'keep printing calls as they come' },
    { flag: '--clear', help: 'forget these calls; rules keep their counts and their steps' },
    { ...HELP, flag: '-h', alias: '--help' },
  ],
};
