/** The files of a suite named s. A case is its files, or just its cmd; it expects status 0 unless it says. */
export const suite = (cases, name = 's') =>
  Object.fromEntries(
    Object.entries(cases).flatMap(([dir, files]) =>
      Object.entries({ 'exit.expected': '0\n', ...(typeof files === 'string' ? { cmd: files } : files) })
        .filter(([, content]) => content !== undefined)
        .map(([file, content]) => [`${name}/${dir}/${file}`, content]),
    ),
  );

/** Runs rnt with the JSON report, and gives that with the status and stderr. Cases are by name. */
export function report(world, args = 's') {
  const { out, err, status } = world.sh(`rnt --reporter json ${args}`);
  const { cases } = JSON.parse(Buffer.from(out, 'latin1').toString());
  const outcomes = cases.map(({ outcome }) => ({ pass: '.', fail: 'F', skip: 's', xfail: 'x' })[outcome]).join('');
  return { outcomes, err, status, cases: Object.fromEntries(cases.map((entry) => [entry.name, entry])) };
}
