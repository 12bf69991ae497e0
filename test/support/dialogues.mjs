import { which } from './world.mjs';

/** Scripts for bash, each with its dialogue and what a person would see. */
const ALL = {
  defaults: ['read -e -p "Name: " -i app n; echo "got $n" >&2', 'Name: =>', 'Name: app\ngot app\n'],
  silent: ['read -s -p "Password: " p; echo; echo ${#p}', 'Password: => hunter2', 'Password:\n7\n'],
  late: [
    'printf "Password: "; sleep .05; stty -echo; read p; stty echo; echo; echo ${#p}',
    'Password: => hunter2',
    'Password:\n7\n',
  ],
  keys: [
    'read -n1 -p "A? " a; read -n1 -p " B? " b; echo; read -e -p "C? " c; echo "$a$b$c"',
    'A? => y (no-eol)\nB? => n (no-eol)\nC? => ac<Left>b<Enter>',
    'A? y B? n\nC? abc\nynabc\n',
  ],
  select: ['select x in a b; do echo $x; break; done', '# a comment\n#? => 2', '1) a\n2) b\n#? 2\nb\n'],
  interrupt: ['trap "echo; echo caught; exit" INT; read -p "Again? "', 'Again? => <Ctrl-C>', 'Again? ^C\ncaught\n'],
  server: ['trap "echo; exit 0" INT; echo up; echo log; sleep 99', 'up => <Ctrl-C>', 'up\nlog\n^C\n'],
  lines: ['echo Text:; tr a-z A-Z', 'Text: => a\n=> b\n=> <Ctrl-D>', 'Text:\na\nA\nb\nB\n'],
  text: [
    'read -r -p "a => b: " x; echo "$x"',
    String.raw`a \=> b: => \<Up> => \\<b c> \(no-eol)`,
    'a => b: <Up> => \\<b c> (no-eol)\n<Up> => \\<b c> (no-eol)\n',
  ],
  patterns: [
    'read -p "$RNT_TMP/$$? "; read -p "Port 81: "',
    '$RNT_TMP/*? (glob) =>\nPort \\d+: (re) =>',
    '$RNT_TMP/+([0-9])? (glob)\nPort 81:\n',
  ],
  tee: ['exec > >(tee /dev/null) 2>&1; read -p "Go? " x </dev/tty; seq 2', 'Go? => y', 'Go? y\n1\n2\n'],
  body: [`echo 'printf "Sure? "; read x; echo "$x"' | fake -b ask; ask`, 'Sure? => y', 'Sure? y\ny\n'],
  terminal: ['[ -t 0 ] && [ -t 1 ] && [ -t 2 ] && echo $TERM $(stty size) >/dev/tty', '', 'xterm 24 80\n'],
  drawing: [
    String.raw`printf '10%%\r\e[32m100%%\e[m\n%0200d\n\e[H\e[2J\e[3J' 0; seq 5000`,
    '',
    `100%\n${'0'.repeat(200)}\n${Array.from({ length: 5000 }, (_, at) => `${at + 1}\n`).join('')}`,
  ],
  query: [String.raw`read -s -d R -p $'\e[6n' x; echo "at ${'${x#*[}'}"`, '', 'at 1;1\n'],
  node: [
    `'${process.execPath}' -e 'const line = readline.createInterface(process.stdin, process.stdout); line.question("Q? ", (a) => (console.log(a), line.close()))'`,
    'Q? => a',
    'Q? a\na\n',
  ],
  whiptail: [
    'x=$(whiptail --menu "Pick one" 12 40 2 a A b B 3>&1 1>&2 2>&3); echo "got $x"',
    'Pick one => <Down><Enter>',
    'got b\n',
  ],
};

export const dialogueCase = (script, dialogue, more = '') =>
  `-- cmd --\n#!/usr/bin/env bash\n${script}\n-- rnt.options --\n--shell auto\n-- rnt.dialogue --\n${dialogue}\n${more}`;

/** The case files of a suite s, all of which must pass. */
export const DIALOGUES = Object.fromEntries(
  Object.entries(ALL)
    .filter(([name]) => name !== 'whiptail' || which(name))
    .map(([name, [script, dialogue, out]]) => [
      `s/1-${name}.rnt`,
      dialogueCase(script, dialogue, `-- out.expected --\n${out}`),
    ]),
);
