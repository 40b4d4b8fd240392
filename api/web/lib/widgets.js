// Small pieces that every view uses.

/** @import {Content} from './dom.js' */
/** @import {Diagnostic, LiteralRow, Truth, ValueChange} from '../types.js' */
import { h, withValue } from './dom.js';
import { Refusal } from './http.js';
import { withoutFlags } from './plain.js';

const ICONS = {
  check: 'M3 8.5l3.2 3.2L13 4.8',
  close: 'M4 4l8 8M12 4l-8 8',
  down: 'M4.5 6.5L8 10l3.5-3.5',
  undo: 'M6 3L3 6l3 3M3 6h6.5a3.5 3.5 0 010 7H7',
  redo: 'M10 3l3 3-3 3M13 6H6.5a3.5 3.5 0 000 7H9',
  pin: 'M5.5 2.5h5M6.5 2.5v4L4 9.5h8L9.5 6.5v-4M8 9.5v4.5',
  arrow: 'M2.5 8h10M9 4.5L12.5 8 9 11.5',
  grow: 'M9.5 3H13v3.5M13 3L9 7M6.5 13H3V9.5M3 13l4-4',
  keys: 'M2 4h12v8H2zM4.5 6.5h.01M7 6.5h.01M9.3 6.5h.01M11.5 6.5h.01M5 9.5h6',
  left: 'M9.5 4.5L6 8l3.5 3.5',
  right: 'M6.5 4.5L10 8l-3.5 3.5',
  up: 'M4.5 9.5L8 6l3.5 3.5',
  filter: 'M2.5 4h11M4.5 8h7M6.5 12h3',
  theme: 'M8 2a6 6 0 100 12A6 6 0 008 2zM8 2v12M8 5h5M8 8h6M8 11h5',
};

/** @param {keyof typeof ICONS} name */
export const icon = name => h('svg.icon', { viewBox: '0 0 16 16', 'aria-hidden': true }, h('path', { d: ICONS[name] }));

/**
 * One that is `disabled` can still have the focus, so that Clear and Undo keep it once there is nothing left to do.
 * @param {Content} label @param {(anchor: HTMLElement) => unknown} onclick @param {Record<string, unknown>} [props]
 */
export function button(label, onclick, { disabled, ...props } = {}) {
  const press = (/** @type {Event} */ event) => void (disabled || onclick(/** @type {HTMLElement} */ (event.currentTarget)));
  return h('button.button', { type: 'button', onclick: press, 'aria-disabled': disabled ? true : undefined, ...props }, label);
}

/**
 * @param {keyof typeof ICONS} name @param {string} label @param {(anchor: HTMLElement) => unknown} onclick
 * @param {Record<string, unknown>} [props]
 */
export const iconButton = (name, label, onclick, props) =>
  button(icon(name), onclick, { 'aria-label': label, title: label, ...props, class: ['bare', props?.class].flat() });

/** Each value has a shape of its own, within a square of 12. @type {Record<Truth | 'several', string>} */
export const SHAPES = {
  true: 'M6 1a5 5 0 100 10A5 5 0 006 1z',
  false: 'M2 2l8 8M10 2l-8 8',
  unknown: 'M6 1.2L10.8 6 6 10.8 1.2 6z',
  conflict: 'M6 .8L11.6 11H.4z',
  several: 'M1.5 3h9M1.5 6h9M1.5 9h9',
};

/** @param {Truth | null | undefined} value @param {boolean} [spoken] false where the value is written beside it */
export function glyph(value, spoken = true) {
  const label = spoken ? { role: 'img', 'aria-label': value ?? 'no single value' } : { 'aria-hidden': true };
  const shape = value ?? 'several';
  return h(`svg.glyph.is-${shape}`, { viewBox: '0 0 12 12', ...label }, h('path', { d: SHAPES[shape] }));
}

/** @param {Truth | null | undefined} value */
export const valueLabel = value => h(`span.value.is-${value}`, null, value && glyph(value, false), value ?? 'absent');

/** @param {Pick<ValueChange, 'from' | 'to'>} change */
export const transition = ({ from, to }) =>
  h('span.transition', null, valueLabel(from), h('span.unseen', null, ' becomes '), icon('arrow'), valueLabel(to));

/** A literal in the base's own words where it has any. @param {LiteralRow} row @param {string} [text] */
export const phrase = (row, text = row.literal) =>
  row.wording ? h('span.wording', { title: text }, row.wording) : h('code', null, text);

/** @param {number} count @param {string} noun */
export const plural = (count, noun) => `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

/** @param {string} text */
export const sentence = text => text.replace(/(?<![.?!])$/, '.').replace(/^[a-z]+ /, word => word[0].toUpperCase() + word.slice(1));

/** A message of the server, with what it puts in backquotes as code. @param {string} text */
export const prose = text =>
  withoutFlags(text).split(/`([^`]*)`/).map((piece, at) => (at % 2 ? h('code.quoted', null, piece) : piece));

/** @param {string[] | undefined} notes */
export const noteList = notes => notes?.filter(withoutFlags).map(note => h('p.muted', null, prose(note)));

/** @param {string} time */
export const when = time =>
  h('time', { datetime: time }, new Date(time).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' }));

/** @param {string} title @param {Content[]} content */
export const empty = (title, ...content) => h('div.empty', null, h('p.empty-title', null, title), content);

export const loading = () => h('div.loading', { role: 'status' }, h('span.spinner'), 'Working…');

/** @param {'info' | 'warning' | 'error'} tone @param {Content[]} content */
export const notice = (tone, ...content) =>
  h(`div.notice.${tone}`, { role: tone === 'info' ? undefined : 'alert' }, content);

/** @param {Diagnostic} one */
export const diagnostic = ({ message, position, help }) => [
  position && h('code.place', null, `${position.file}:${position.line}:${position.column} `),
  withoutFlags(message) ? prose(message) : message,
  help && withoutFlags(help) && h('span.muted', null, ' — ', prose(help)),
];

/** @param {unknown} error @returns {Content} */
export function explanation(error) {
  if (error instanceof Refusal && error.diagnostics.length) {
    return error.diagnostics.slice(0, 5).map(one => h('p', null, diagnostic(one)));
  }
  const message = error instanceof Error ? error.message : String(error);
  return h('p', null, withoutFlags(message) ? prose(sentence(withoutFlags(message))) : message);
}

/** @param {unknown} error @param {() => unknown} [retry] */
export const failure = (error, retry) =>
  notice('error', h('div', null, explanation(error)), retry && button('Try again', retry));

/** @param {string} label @param {string} value @param {(value: string) => unknown} use */
export const searchBox = (label, value, use) =>
  h('input.search', { type: 'search', 'aria-label': label, placeholder: label, value, oninput: withValue(use) });

/** @param {string} label @param {string} value @param {string[][]} options @param {(value: string) => unknown} use */
export const choice = (label, value, options, use) =>
  h('label.choice', null, h('span', null, label),
    h('select', { value, onchange: withValue(use) }, options.map(([own, text]) => h('option', { value: own }, text ?? own))));

/** @param {string} label @param {boolean} checked @param {() => unknown} toggle */
export const tick = (label, checked, toggle) =>
  h('label.tick', null, h('input', { type: 'checkbox', checked, onchange: () => void toggle() }), label);
