import type { CommandTable } from '../options/table';

export const REPORTERS = ['dots', 'verbose', 'tap', 'junit', 'json'] as const;

export const RNT: CommandTable = {
  name: 'rnt',
  summary: 'run test suites of one directory per case',
  usage: [
    'rnt [OPTIONS] SUITE [ARG...]',
    'rnt [OPTIONS] CASE... [ARG...]',
    'rnt --new [OPTIONS] CASE COMMAND [ARG...]',
  ],
  about: [
    'Runs each directory in SUITE that is named like 010-some-name. The file cmd in it runs with the ARGs, and its stdout, stderr and status are compared with out.expected, err.expected and exit.expected. An expected line that ends in " (re)" or " (glob)" is a pattern. A directory with no cases stands for the suites below it.',
    'A file such as 010-some-name.rnt is a case too: a description, then its files, each after a line "-- NAME --". Beside or in place of NAME.expected, a case may have NAME.unordered, NAME.contains and NAME.lacks. A file rnt.options in SUITE or in a case holds options, one a line.',
    'Each case has its own FAKE_BINDIR, first on PATH. A calls.expected is compared with the calls made to fakes. The files rnt.setup and rnt.teardown in SUITE run before and after each case, and rnt.before and rnt.after once. rnt.profile is sourced before cmd.',
    'The status is 0 if no case failed, else the number of differences in the last failed case. Options end at SUITE.',
  ],
  operands: 'file',
  options: [
    {
      flag: '-j',
      alias: '--jobs',
      value: 'N',
      complete: ['auto'],
      help: 'run N cases at once, or with auto one for each core',
    },
    { flag: '--timeout', value: 'SECONDS', help: 'fail a case that takes longer, and end all its processes' },
    {
      flag: '--shell',
      value: 'SHELL',
      complete: 'command',
      help: 'run cmd and post with this shell instead of /bin/sh; auto honours each #! line',
    },
    { flag: '--scrub', value: 's/RE/TEXT/', help: 'rewrite actual text before it is compared or blessed; repeatable' },
    { flag: '--strict', help: 'fail a case for a mismatch, an unused rule, a process left running or a warning' },
    { flag: '--retries', value: 'N', help: 'try a failed case up to N more times, and report a pass as flaky' },
    { flag: '--filter', value: 'REGEX', help: 'run only the cases with a match in their name' },
    { flag: '--failed', help: 'run only the cases that failed when they last ran' },
    { flag: '--shard', value: 'I/N', help: 'run only the Ith of N equal shares of the cases' },
    { flag: '--list', help: 'print the chosen cases, and run nothing' },
    { flag: '--bail', help: 'start no more cases after a failure' },
    { flag: '--update', help: 'write the expected files from what happened' },
    { flag: '--new', help: 'run COMMAND once for real, and write a CASE that replays what it ran' },
    { flag: '--redact', value: 'NAME', help: "with --new: keep this variable's value out of the case; repeatable" },
    {
      flag: '--watch',
      value: 'PATH',
      optional: true,
      complete: 'file',
      help: 'run again when the suite or PATH changes; repeatable',
    },
    { flag: '--reporter', value: 'NAME', complete: REPORTERS, help: `one of ${REPORTERS.join(', ')}; by default dots` },
    { flag: '--junit', value: 'FILE', complete: 'file', help: 'also write a JUnit report to FILE' },
    { flag: '--sandbox', help: 'stop every command that is not faked or allowed, and fail its case' },
    {
      flag: '--allow',
      value: 'CMD,...',
      complete: 'command',
      help: 'with --sandbox: real commands that cases may run, or @text and @files; repeatable',
    },
    {
      flag: '--faults',
      help: 'make each successful call fail in turn, and report those whose failure changes no exit status',
    },
    ...['strict', 'sandbox', 'faults'].map((name) => ({
      flag: `--no-${name}`,
      help: `undo a --${name} in rnt.options`,
    })),
    { flag: '-h', alias: '--help', help: 'print this help' },
    { flag: '--version', help: 'print the version' },
  ],
  variables: [
    ['RNT_TMP', 'in a case: a scratch directory, removed after a pass'],
    ['RNT_SUITE', "in a case: the suite's absolute path"],
    ['RNT_CASE', "in a case: the case's absolute path"],
    ['RNT_SHARED', 'in a case: a scratch directory that it shares with the suite, rnt.before and rnt.after'],
    ['RNT_SKIP', 'in a case: write a reason to this file to skip the case'],
    ['NO_COLOR', 'if set, a terminal gets no colours'],
  ],
};
