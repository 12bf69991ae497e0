import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import imports, { createNodeResolver } from 'eslint-plugin-import-x';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Each folder of src/ may import those before it. */
const LAYERS = [
  'options',
  'shim',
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

/** It holds for imports of types too. */
const forbid = (folder, ...regexes) => ({
  files: [`src/${folder}/**`],
  rules: { 'no-restricted-imports': ['error', { patterns: regexes.map((regex) => ({ regex })) }] },
});

const anyOf = (layers) => `^(\\.\\./)+(${layers.join('|')})/`;

const importsPointOneWay = [
  forbid('{text,system}', anyOf(LAYERS)),
  ...LAYERS.slice(0, -1).map((layer, index) => forbid(layer, anyOf(LAYERS.slice(index + 1)))),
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
);
