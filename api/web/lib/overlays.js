// What floats over the page: one dialog, one popover, one tip, and passing messages.

/** @import {Content} from './dom.js' */
import { h } from './dom.js';
import { change } from './frames.js';
import { button, explanation, failure, iconButton } from './widgets.js';

const TOAST_MS = 6000;
const EDGE = 8;

/** @typedef {{anchor: HTMLElement, label?: string, draw: () => Content}} Floating */
/**
 * @typedef {{title: string, body: Content | (() => Content), action?: string, danger?: boolean,
 *   submit?: (fields: Record<string, string>) => unknown}} Dialog
 */

const open = {
  /** @type {(Dialog & {error?: unknown, busy?: boolean}) | null} */
  dialog: null,
  /** @type {Floating | null} */
  popover: null,
  /** @type {Floating | null} */
  tip: null,
  /** @type {{content: Content, isError: boolean} | null} */
  toast: null,
};

/** @param {Content} content */
export function toast(content, isError = false) {
  const own = { content, isError };
  change(open, { toast: own });
  setTimeout(() => open.toast === own && change(open, { toast: null }), TOAST_MS * (isError ? 2 : 1));
}

/** @param {unknown} error */
export const complain = error => toast(explanation(error), true);

/** @param {Dialog} own */
export const showDialog = own => change(open, { dialog: own, popover: null, tip: null });

/** Closing the element gives the focus back to what had it. */
export const closeDialog = () => document.querySelector('dialog')?.close();

/** @param {Floating} own */
export const showPopover = own => change(open, { popover: own, tip: null });

/** @param {Floating} tip */
export function showTip(tip) {
  if (!open.popover) change(open, { tip });
}

/** Hides the tip if it is that of the element that the event is on. @param {Event} event */
export function hideTip(event) {
  if (open.tip?.anchor === event.currentTarget) change(open, { tip: null });
}

export function closePopover() {
  open.popover?.anchor.focus({ preventScroll: true });
  change(open, { popover: null, tip: null });
}

/** @param {string} label @param {string} name @param {Record<string, unknown>} [props] */
export const field = (label, name, props) =>
  h('label.field', null, label, h('input', { name, required: true, autocomplete: 'off', spellcheck: 'false', ...props }));

/** @param {HTMLElement} element @param {HTMLElement} anchor */
function placeBy(element, anchor) {
  const [box, own] = [anchor.getBoundingClientRect(), element.getBoundingClientRect()];
  const below = box.bottom + 6;
  const top = below + own.height + EDGE > innerHeight ? box.top - own.height - 6 : below;
  element.style.top = `${Math.max(EDGE, top)}px`;
  element.style.left = `${Math.max(EDGE, Math.min(box.left, innerWidth - own.width - EDGE))}px`;
}

/** @param {KeyboardEvent} event */
function moveInPopover(event) {
  const step = { ArrowDown: 1, ArrowUp: -1, Tab: event.shiftKey ? -1 : 1 }[event.key];
  if (!step || (event.key !== 'Tab' && event.target instanceof HTMLSelectElement)) return;
  event.preventDefault();
  const stops = [.../** @type {HTMLElement} */ (event.currentTarget).querySelectorAll('button, input, select')];
  const next = stops.at((stops.indexOf(/** @type {Element} */ (event.target)) + step) % stops.length);
  /** @type {HTMLElement | undefined} */ (next)?.focus();
}

/** @param {Floating} floating */
function popover({ anchor, label, draw }) {
  /** @param {HTMLElement} element @param {boolean} isNew */
  const after = (element, isNew) => {
    if (anchor.isConnected) placeBy(element, anchor);
    if (isNew) (/** @type {HTMLElement | null} */ (element.querySelector('input, button')) ?? element).focus();
  };
  return h('div.popover', { key: label, role: 'dialog', 'aria-label': label, tabindex: -1, after, onkeydown: moveInPopover }, draw());
}

/** @param {NonNullable<typeof open.dialog>} own */
function dialog(own) {
  const close = () => open.dialog === own && closeDialog();
  const onclose = () => open.dialog === own && change(open, { dialog: null });
  /** @param {SubmitEvent} event */
  const onsubmit = async event => {
    event.preventDefault();
    const fields = Object.fromEntries(new FormData(/** @type {HTMLFormElement} */ (event.target)));
    change(own, { busy: true, error: undefined });
    try {
      await own.submit?.(/** @type {Record<string, string>} */ (fields));
      close();
    } catch (error) {
      change(own, { busy: false, error });
    }
  };
  /** @param {HTMLDialogElement} element @param {boolean} isNew */
  const after = (element, isNew) => isNew && element.showModal();
  return h('dialog', { key: own.title, 'aria-labelledby': 'dialog-title', after, onclose },
    h('form', { onsubmit },
      h('h2', { id: 'dialog-title' }, own.title),
      typeof own.body === 'function' ? own.body() : own.body,
      own.error !== undefined && failure(own.error),
      h('div.actions', null,
        button(own.action ? 'Cancel' : 'Close', close),
        own.action && h('button.button', { class: own.danger ? 'danger' : 'primary', disabled: own.busy }, own.action))));
}

export function overlays() {
  const { tip, toast: message } = open;
  const placeTip = (/** @type {HTMLElement} */ element) => tip && placeBy(element, tip.anchor);
  return [
    open.popover && popover(open.popover),
    tip?.anchor.isConnected && h('div.tip', { id: 'tip', role: 'tooltip', after: placeTip }, tip.draw()),
    open.dialog && dialog(open.dialog),
    h('div.toasts', { role: 'status' }, message && h('div.toast', { class: message.isError && 'error' },
      h('div', null, message.content),
      iconButton('close', 'Dismiss', () => change(open, { toast: null })))),
  ];
}

addEventListener('keydown', event => event.key === 'Escape' && (open.popover || open.tip) && closePopover());
addEventListener('pointerdown', event => {
  if (open.popover && !(/** @type {Element} */ (event.target).closest('.popover'))) change(open, { popover: null });
});
