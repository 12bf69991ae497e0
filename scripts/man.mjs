const text = (words) => words.replaceAll('\\', '\\e').replaceAll('-', '\\-').replace(/^[.']/, '\\&$&');

const item = (term, help) => ['.TP', term, text(help)];

function optionItem({ flag, alias, value, optional, help }) {
  const flags = [flag, alias]
    .filter(Boolean)
    .map((name) => `\\fB${text(name)}\\fR`)
    .join(', ');
  if (!value) return item(flags, help);
  return item(optional ? `${flags}[=\\fI${value}\\fR]` : `${flags} \\fI${value}\\fR`, help);
}

const describe = ({ about }) => about.flatMap((paragraph) => ['.PP', text(paragraph)]);

/** The first table is the command's, and the others are its subcommands'. */
export function manPage([main, ...subcommands], version) {
  return [
    `.TH ${main.name.toUpperCase()} 1 "" "fake-rnt ${version}" "User Commands"`,
    '.SH NAME',
    `${main.name} \\- ${main.summary}`,
    '.SH SYNOPSIS',
    '.nf',
    ...[main, ...subcommands].flatMap(({ usage }) => usage.map(text)),
    '.fi',
    '.SH DESCRIPTION',
    ...describe(main),
    '.SH OPTIONS',
    ...main.options.flatMap((row) => [...(row.heading ? [`.SS ${row.heading}`] : []), ...optionItem(row)]),
    ...subcommands.flatMap((table) => [
      `.SH ${table.name.toUpperCase()}`,
      ...describe(table),
      ...table.options.flatMap(optionItem),
    ]),
    '.SH ENVIRONMENT',
    ...main.variables.flatMap(([name, help]) => item(`.B ${name}`, help)),
    '.SH SEE ALSO',
    `.BR ${main.name === 'fake' ? 'rnt' : 'fake'} (1),`,
    "and the package's docs directory.",
    '',
  ].join('\n');
}
