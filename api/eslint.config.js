import js from '@eslint/js';
import globals from 'globals';

const markupSinks = ['innerHTML', 'outerHTML', 'insertAdjacentHTML'].map(property => ({
  property,
  message: 'Text must stay text: build nodes with `h`.',
}));

export default [
  { ignores: ['**/vendor/**'] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: { eqeqeq: 'error', 'no-shadow': 'error', 'prefer-const': 'error', 'no-restricted-properties': ['error', ...markupSinks] },
  },
  { files: ['api/*.js', '**/tests/**', '**/benches/**'], languageOptions: { globals: globals.node } },
];
