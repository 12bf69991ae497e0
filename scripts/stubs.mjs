// Joins src/bats/*.bash and the fragments of src/shim that they use into one stub.bash for each flavour of bats-mock.
// Each is whole by itself, so it can be linked or copied, and its stubs need neither Node nor this package.
import fs from 'node:fs';

export const FLAVOURS = ['buildkite', 'jasonkarns'];

/** `shim` is what the build has compiled: `template`, `quote` and `STUB_MARK`. */
export function stubLibrary(flavour, { template, quote, STUB_MARK }) {
  const own = (name) => fs.readFileSync(`src/bats/${name}.bash`, 'latin1').replace(/^ *(?:#.*)?\n/gm, '');
  const shim = (...names) => names.map((name) => template(`shim/${name}`)).join('');
  const shared = `${shim('system')}_fake_stub_label() {\n${shim('bats')}}\n${own('show')}`;
  const program = shim('prologue', 'ask', 'aside', 'log') + shared + own('match') + own('call');
  return (
    `# The functions of ${flavour}'s bats-mock, by fake-rnt (MIT). Built from src/bats; see docs/from-bats.md.\n` +
    `_fake_stub_mark=${quote(STUB_MARK)}\n_fake_stub_program=${quote(program.replace(/^ +/gm, ''))}\n` +
    shared +
    own('stub') +
    own(flavour)
  );
}
