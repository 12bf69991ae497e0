// In each list of tables the first is the command's, and the others are its subcommands'.

const spellings = ({ flag, alias }) => [flag, alias].filter(Boolean);
const word = ({ name }) => name.split(' ').at(-1);

function bashOffer(kind) {
  if (Array.isArray(kind)) return `-W '${kind.join(' ')}'`;
  return { file: '-f', command: '-c' }[kind] ?? "-W ''";
}

function bashCases(table, subcommands) {
  const valued = table.options.filter(({ value, optional }) => value && !optional);
  const first =
    subcommands.length > 0 ? `\n      ((COMP_CWORD > 1)) || offer+=(-W '${subcommands.map(word).join(' ')}')` : '';
  return `      flags='${table.options.flatMap(spellings).join(' ')}'
      offer=(${bashOffer(table.operands)})${first}
      case $previous in
${valued.map((row) => `        ${spellings(row).join(' | ')}) offer=(${bashOffer(row.complete)}) flags= ;;\n`).join('')}      esac
      ;;`;
}

export const bashCompletion = ([main, ...subcommands]) => `# shellcheck shell=bash
_fake_rnt_${main.name}() {
  local current=\${COMP_WORDS[COMP_CWORD]} previous=\${COMP_WORDS[COMP_CWORD - 1]} flags offer line
  case $((COMP_CWORD > 1))\${COMP_WORDS[1]} in
${subcommands.map((table) => `    1${word(table)})\n${bashCases(table, [])}\n`).join('')}    *)
${bashCases(main, subcommands)}
  esac
  [[ $current != -* ]] || offer=(-W "$flags")
  COMPREPLY=()
  while IFS= read -r line; do COMPREPLY+=("$line"); done < <(compgen "\${offer[@]}" -- "$current")
}
complete -o filenames -F _fake_rnt_${main.name} ${main.name}
`;

function zshOffer(kind) {
  if (Array.isArray(kind)) return `(${kind.join(' ')})`;
  return { file: '_files', command: '_command_names -e' }[kind] ?? ' ';
}

function zshArguments(table, subcommands) {
  const options = table.options.flatMap((row) =>
    spellings(row).map((flag) => {
      const joined = row.optional ? '=-' : flag.startsWith('--') ? '=' : '+';
      const help = `[${row.help.replace(/[[\]:\\]/g, '\\$&')}]`;
      return row.value
        ? `*${flag}${joined}${help}:${row.optional ? ':' : ''}${row.value}:${zshOffer(row.complete)}`
        : flag + help;
    }),
  );
  const offer = zshOffer(table.operands);
  const first = subcommands.length > 0 ? `{compadd ${subcommands.map(word).join(' ')}; ${offer}}` : offer;
  const specs = [...options, `1:operand:${first}`, '*:argument:_files'].map(
    (spec) => `'${spec.replaceAll("'", "'\\''")}'`,
  );
  return `_arguments -s -S -A '-*' \\\n    ${specs.join(' \\\n    ')}`;
}

const zshSubcommand = (table) => `if (( CURRENT > 2 )) && [[ $words[2] = ${word(table)} ]]; then
  shift words
  (( CURRENT-- ))
  ${zshArguments(table, [])}
  return
fi
`;

export const zshCompletion = ([main, ...subcommands]) =>
  `#compdef ${main.name}\n${subcommands.map(zshSubcommand).join('')}${zshArguments(main, subcommands)}\n`;
