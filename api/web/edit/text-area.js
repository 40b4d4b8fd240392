// A text area with line numbers, and with faults underlined and explained on their own lines.

/** @import {Diagnostic, Position} from '../types.js' */
import { h, withValue } from '../lib/dom.js';
import { change } from '../lib/frames.js';

/** As in edit.css. */
const LINE_HEIGHT = 21;
const scroll = { top: 0, left: 0 };
/** @type {Position | null} */
let wanted = null;

/** Puts the cursor at a place, as soon as its file is drawn. @param {Position} position */
export function reveal(position) {
  wanted = position;
}

/** @param {HTMLTextAreaElement} area @param {string} file */
function settle(area, file) {
  if (wanted?.file === file) {
    const lines = area.value.split('\n', wanted.line);
    const start = [...lines.slice(0, -1), [...(lines.at(-1) ?? '')].slice(0, wanted.column - 1).join('')].join('\n').length;
    area.setSelectionRange(start, start + wanted.length);
    area.focus();
    area.scrollTop = (wanted.line - 1) * LINE_HEIGHT - area.clientHeight / 3;
    wanted = null;
  }
  if (area.scrollTop !== scroll.top || area.scrollLeft !== scroll.left) change(scroll, { top: area.scrollTop, left: area.scrollLeft });
}

/** An invisible copy of the line, which puts the underline and the message where the text is. */
function markedLine(/** @type {string} */ line, /** @type {Diagnostic} */ { message, position }) {
  const [characters, start] = [[...line], (position?.column ?? 1) - 1];
  const end = start + (position?.length ?? 1);
  return [characters.slice(0, start).join(''), h('span.fault', null, characters.slice(start, end).join('') || ' '),
    characters.slice(end).join(''), h('span.fault-message', null, message.replaceAll('`', ''))];
}

/**
 * @param {string} file @param {string} text @param {Diagnostic[]} faults @param {'error' | 'warning'} tone
 * @param {((text: string) => void) | null} edit null if it is only to be read
 */
export function textArea(file, text, faults, tone, edit) {
  const first = Math.floor(scroll.top / LINE_HEIGHT);
  const lines = text.split('\n', first + Math.ceil(innerHeight / LINE_HEIGHT)).slice(first);
  const faultAt = (/** @type {number} */ at) => faults.find(({ position }) => position?.file === file && position.line === first + at + 1);
  const top = first * LINE_HEIGHT - scroll.top;
  const follow = (/** @type {HTMLTextAreaElement} */ area) => settle(area, file);
  return h(`div.text-area.${tone}`, { key: file },
    h('div.gutter', { 'aria-hidden': true },
      h('div', { style: { marginTop: `${top}px` } }, lines.map((_, at) => h('div', { class: faultAt(at) && 'faulty' }, first + at + 1)))),
    h('div.sheet', null,
      h('div.backdrop', { 'aria-hidden': true, style: { transform: `translate(${-scroll.left}px, ${top}px)` } }, lines.map((line, at) => {
        const fault = faultAt(at);
        return h('div', null, fault && markedLine(line, fault));
      })),
      h('textarea', {
        'aria-label': `Text of ${file}`,
        value: text,
        readonly: !edit,
        wrap: 'off',
        spellcheck: 'false',
        autocapitalize: 'off',
        oninput: edit && withValue(edit),
        onscroll: (/** @type {Event} */ event) => follow(/** @type {HTMLTextAreaElement} */ (event.target)),
        after: follow,
      })));
}
