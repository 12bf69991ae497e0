/** The files of a suite named s. A case is its files, or just its cmd; it expects status 0 unless it says. */
export const suite = (cases, name = 's') =>
  Object.fromEntries(
    Object.entries(cases).flatMap(([dir, files]) =>
      Object.entries({ 'exit.expected': '0\n', ...(typeof files === 'string' ? { cmd: files } : files) })
        .filter(([, content]) => content !== undefined)
        .map(([file, content]) => [`${name}/${dir}/${file}`, content]),
    ),
  );
