// What can be done with the scenario as a whole.

import { canEdit } from '../app.js';
import { h } from '../lib/dom.js';
import { field, showDialog, toast } from '../lib/overlays.js';
import { button, iconButton } from '../lib/widgets.js';
import { act, fragment, load, session, tell } from '../session.js';
import { saveScenario } from '../tools/saved.js';

function share() {
  const value = location.origin + location.pathname + location.search + fragment();
  const after = (/** @type {HTMLInputElement} */ input, /** @type {boolean} */ isNew) => isNew && input.select();
  showDialog({
    title: 'Share this scenario',
    body: [h('p', null, 'The link holds the scenario itself, and follows its rules through later edits.'),
      field('Link', 'link', { value, readonly: true, after })],
    action: navigator.clipboard && 'Copy',
    submit: () => navigator.clipboard.writeText(value).then(() => toast('The link is copied.')),
  });
}

/** @param {'undo' | 'redo'} type */
export const step = type => act(() => tell({ type }));

export const historyButtons = () => [
  iconButton('undo', 'Undo', () => step('undo'), { disabled: !session.canUndo }),
  iconButton('redo', 'Redo', () => step('redo'), { disabled: !session.canRedo }),
  button('Clear', () => load({ assume: [] }), { class: 'bare', disabled: !fragment() }),
];

/** @param {string} [kind] a class for them */
export const keepingButtons = kind => [
  canEdit() && button('Save…', saveScenario, { class: kind, disabled: !fragment() }),
  button('Share…', share, { class: kind }),
];
