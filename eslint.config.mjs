import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import imports, { createNodeResolver } from 'eslint-plugin-import-x';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Each folder of src/ may import those before it. */
const LAYERS = [
  'options',
  'shim',
  'bats',
  'platform',
  'journal',
  'registry',
  'inspect',
  'history',
  'api',
  'daemon',
  'cli',
  'rnt',
  'library',
];

/** The same in src/rnt. */
const RNT_LAYERS = ['expect', 'suite', 'lint', 'place', 'engine', 'terminal', 'report', 'modes', 'cli'];

/** The engine, and the places in which it runs cases, know nothing of the modes that call it. */
const MODE_WORDS = 'update bless retry retries repeat xfail faults coverage mutant mutate mutation --new --watch'.split(
  ' ',
);

const namingAMode = `/${MODE_WORDS.map((word) => `(?<![a-z])${word}|${word[0].toUpperCase()}${word.slice(1)}`).join('|')}/`;

const engineNamesNoMode = {
  files: ['src/rnt/{engine,place}/**'],
  rules: {
    'no-restricted-syntax': [
      'error',
      ...['Identifier[name', 'PrivateIdentifier[name', 'Literal[value', 'TemplateElement[value.raw'].map((start) => ({
        selector: `${start}=${namingAMode}]`,
        message: 'The engine names no mode. Let the mode pass what it needs in Changes or Work.',
      })),
    ],
    'no-warning-comments': ['error', { terms: [...MODE_WORDS, 'mutants', 'known failure'], location: 'anywhere' }],
  },
};

/** It holds for imports of types too. */
const forbid = (folder, ...regexes) => ({
  files: [`src/${folder}/**`],
  rules: { 'no-restricted-imports': ['error', { patterns: regexes.map((regex) => ({ regex })) }] },
});

const anyOf = (layers) => `^(\\.\\./)+(${layers.join('|')})/`;

const importsPointOneWay = [
  forbid('{text,system}', anyOf(LAYERS)),
  ...LAYERS.slice(0, -1).map((layer, index) => forbid(layer, anyOf(LAYERS.slice(index + 1)))),
  // src/cli is another folder than src/rnt/cli, and lies one step further up.
  ...RNT_LAYERS.slice(0, -1).flatMap((layer, index) =>
    ['*', '*/*'].map((files, depth) => ({
      ...forbid(layer, anyOf(['library']), `^(\\.\\./){${depth + 1}}(${RNT_LAYERS.slice(index + 1).join('|')})/`),
      files: [`src/rnt/${layer}/${files}.ts`],
    })),
  ),
];

export default defineConfig(
  { ignores: ['dist', 'share'] },
  js.configs.recommended,
  // Control characters are this project's subject.
  { languageOptions: { globals: globals.node }, rules: { 'no-control-regex': 'off' } },
  {
    files: ['src/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { imports },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/resolver-next': [createNodeResolver({ extensions: ['.ts'] })],
    },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      'imports/no-cycle': ['error', { ignoreExternal: true }],
    },
  },
  importsPointOneWay,
  engineNamesNoMode,
);
