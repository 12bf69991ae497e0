import { root } from '../support/install.mjs';

export const loading = (flavour) => `load '${root}/share/bats/${flavour}/stub'\n`;

/** A bats file, from its top and the bodies of its tests by name. */
export const batsFile = (top, tests) =>
  top +
  Object.entries(tests)
    .map(([name, body]) => `@test "${name}" {\n${body}\n}\n`)
    .join('');

/** For text that holds bash's `${...}`, which is written `#{...}` here. */
export const bash = (...parts) => String.raw(...parts).replaceAll('#{', '${');

/** As a user runs bats: with no bindir of fake's. */
export const BATS = 'unset FAKE_BINDIR; bats';
