// A list of which only the rows near the view exist. Rows that have been drawn count with their real height, and the
// others with an estimate.

/** @import {Tree} from './dom.js' */
import { h } from './dom.js';
import { redraw } from './frames.js';

/** The window moves in steps of this many rows, and reaches at least as far beyond the view. */
const STEP = 8;
/** Browsers cannot make an element much taller. */
const MAX_HEIGHT = 15_000_000;

export class LongList {
  /** @type {Map<number, number>} */
  #heights = new Map();
  #total = 0;
  /** @type {HTMLElement | null} */
  #element = null;
  #usual;
  #moveWindow;

  /** @param {number} rowHeight @param {(first: number, count: number) => void} moveWindow */
  constructor(rowHeight, moveWindow) {
    this.#usual = rowHeight;
    this.#moveWindow = moveWindow;
    addEventListener('resize', redraw);
  }

  /** Goes back to the top, as the list is about to hold other rows. */
  reset() {
    this.#heights.clear();
    this.#element?.scrollTo(0, 0);
  }

  get #estimate() {
    return Math.min(this.#usual, MAX_HEIGHT / this.#total);
  }

  /** @param {number} row */
  #top(row) {
    const estimate = this.#estimate;
    let top = row * estimate;
    for (const [other, height] of this.#heights) if (other < row) top += height - estimate;
    return top;
  }

  /** @param {number} offset */
  #rowAt(offset) {
    let [low, high] = [0, this.#total - 1];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      [low, high] = this.#top(middle) <= offset ? [middle, high] : [low, middle - 1];
    }
    return low;
  }

  /** @param {HTMLElement} element */
  #follow(element) {
    const first = Math.max(0, Math.floor(this.#rowAt(element.scrollTop) / STEP - 1) * STEP);
    this.#moveWindow(first, (Math.ceil(innerHeight / this.#usual / STEP) + 3) * STEP);
  }

  /** Takes in the real heights, and keeps the row at the top of the view where it is. */
  #measure(/** @type {HTMLElement} */ element, /** @type {number} */ first) {
    const list = /** @type {HTMLElement} */ (element.firstElementChild);
    const [scrolled, atEnd] = [element.scrollTop, element.scrollTop > element.scrollHeight - element.clientHeight - 1];
    const anchor = this.#rowAt(scrolled);
    const before = this.#top(anchor);
    [...list.children].forEach((row, at) => this.#heights.set(first + at, row.getBoundingClientRect().height));
    list.style.height = `${this.#top(this.#total)}px`;
    const shift = this.#top(anchor) - before;
    if (scrolled > 0 && atEnd) element.scrollTop = element.scrollHeight;
    else if (shift) element.scrollTop = scrolled + shift;
    this.#element = element;
    this.#follow(element);
  }

  /** @param {string} label @param {number} total @param {number} first the place of `rows` @param {Tree[]} rows */
  draw(label, total, first, rows) {
    this.#total = total;
    rows.forEach((row, at) => Object.assign(row.props, { 'aria-setsize': total, 'aria-posinset': first + at + 1 }));
    const style = { paddingTop: `${this.#top(first)}px`, height: `${this.#top(total)}px` };
    return h('div.long-list', {
      after: (/** @type {HTMLElement} */ element) => this.#measure(element, first),
      onscroll: (/** @type {Event} */ event) => this.#follow(/** @type {HTMLElement} */ (event.target)),
    }, h('ul', { 'aria-label': label, style }, rows));
  }
}
