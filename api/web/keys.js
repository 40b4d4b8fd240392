// The keys that work anywhere but in a field.

import { app, currentBase, go, selected } from './app.js';
import { moveToCase, openCase } from './cases/listing.js';
import { h } from './lib/dom.js';
import { showDialog } from './lib/overlays.js';
import { step } from './scenario/actions.js';
import { openTool } from './tools/selection.js';

/** Goes to the first of these that is on the page. @param {string} selector */
const focus = selector => () => /** @type {HTMLElement | null} */ (document.querySelector(selector))?.focus();
const isOnCase = () => app.page === 'cases' && Boolean(selected('case'));

/** @param {string} tool @param {string} section where the same is for a case */
const ask = (tool, section) => () => {
  if (isOnCase()) return focus(section)();
  if (app.page !== 'explore') go(app.kb, 'explore');
  openTool(tool);
  requestAnimationFrame(focus('.tool'));
};

/** @type {[key: string, about: string, run: () => unknown][]} */
const KEYS = [
  ['/', 'Search', focus('input[type=search]')],
  ['c', 'The grid of cases', () => openCase('')],
  ['j', 'The next case', () => isOnCase() && moveToCase(1)],
  ['k', 'The case before', () => isOnCase() && moveToCase(-1)],
  ['v', 'The values of a case', focus('.values input')],
  ['r', 'The rules', () => (isOnCase() ? focus('#case-rules')() : go(app.kb, 'explore'))],
  ['w', 'Why: the reasons', ask('why', '#reasons')],
  ['h', 'How: the remedies', ask('how', '#remedies')],
  ['s', 'The scenario', focus('#scenario')],
  ['b', 'Batch', () => go(app.kb, 'batch')],
  ['e', 'Edit', () => go(app.kb, 'edit')],
  ['?', 'This list', showKeys],
];

export function showKeys() {
  const rows = [...KEYS, ['Ctrl+Z', 'Undo'], ['Ctrl+Shift+Z', 'Redo'], ['Ctrl+S', 'Save, in the editor']];
  showDialog({
    title: 'Keyboard shortcuts',
    body: h('dl.shortcuts', null, rows.map(([key, about]) => [h('dt', null, h('kbd', null, key)), h('dd', null, about)])),
  });
}

addEventListener('keydown', event => {
  const isBusy = /** @type {Element} */ (event.target).closest('input:not([type=checkbox]), select, .code, dialog, .popover');
  const key = event.key?.toLowerCase();
  if (isBusy || event.altKey || !currentBase()) return;
  const undoes = ['z', 'y'].includes(key) && ['cases', 'explore'].includes(app.page);
  const run = event.ctrlKey || event.metaKey
    ? undoes && (() => step(key === 'y' || event.shiftKey ? 'redo' : 'undo'))
    : KEYS.find(([own]) => own === event.key)?.[2];
  if (!run) return;
  event.preventDefault();
  run();
});
