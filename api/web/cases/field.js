// A value that can be typed over. It counts once the field is left or Enter is pressed, and Escape takes it back.

import { h } from '../lib/dom.js';
import { redraw } from '../lib/frames.js';

/** What is typed and not yet entered. */
const typing = { key: '', text: '' };
/** What is entered and not yet answered. */
const waiting = { key: '', text: '' };

/**
 * @param {string} key @param {string} value @param {(typed: string) => unknown} enter
 * @param {Record<string, unknown>} [props]
 */
export function valueField(key, value, enter, props) {
  const commit = async () => {
    const { text } = typing;
    if (typing.key !== key) return;
    const entered = text.trim() !== value && enter(text);
    // The typed text stays until the answer has come, so that the old value does not flash.
    Object.assign(waiting, { key, text });
    typing.key = '';
    await entered;
    if (waiting.key === key && waiting.text === text) waiting.key = '';
    redraw();
  };
  /** @param {KeyboardEvent} event */
  const onkeydown = event => {
    if (event.key === 'Enter') commit();
    if (event.key !== 'Escape') return;
    typing.key = '';
    redraw();
  };
  const oninput = (/** @type {Event} */ event) => void Object.assign(typing, { key, text: /** @type {HTMLInputElement} */ (event.target).value });
  const text = [typing, waiting].find(own => own.key === key)?.text ?? value;
  return h('input', { value: text, autocomplete: 'off', spellcheck: 'false', oninput, onkeydown, onblur: commit, ...props });
}
