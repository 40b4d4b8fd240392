// A table of any length that fills its frame. Only the rows in view exist, and it scrolls a row at a time, as a
// spreadsheet does.

/** @import {Content} from './dom.js' */
import { h } from './dom.js';
import { redraw } from './frames.js';

/** As in grid.css. */
const [ROW_HEIGHT, HEAD_HEIGHT] = [32, 36];
/** Browsers cannot make an element much taller. */
const MAX_HEIGHT = 8_000_000;

/** @typedef {{head: Content, width: number, class?: string | false, sort?: 'ascending' | 'descending'}} Column */
/** @typedef {{props?: Record<string, unknown>, cells: Content[], classes?: (string | false)[], titles?: (string | undefined)[]}} Row */
/**
 * @typedef {object} Contents
 * @property {string} label
 * @property {number} total
 * @property {Column[]} columns
 * @property {(place: number) => Row | undefined} row undefined while it is on its way
 * @property {(place: number) => void} [open]
 */

export class Grid {
  /** The row at the top, and the one that the keyboard is on. */
  first = 0;
  cursor = 0;
  /** The height of the frame. */
  #height = innerHeight;
  #total = 0;
  #isMoved = false;

  constructor() {
    addEventListener('resize', redraw);
  }

  /** How many rows fit whole. */
  get fitting() {
    return Math.max(1, Math.floor((this.#height - HEAD_HEIGHT) / ROW_HEIGHT));
  }

  get #last() {
    return Math.max(0, this.#total - this.fitting);
  }

  get #range() {
    return Math.min(MAX_HEIGHT, this.#last * ROW_HEIGHT);
  }

  /** Puts the cursor on a row, and brings that into view. @param {number} place */
  moveTo(place) {
    this.cursor = Math.max(0, place);
    this.first = Math.max(Math.min(this.first, this.cursor), this.cursor - this.fitting + 1);
    this.#isMoved = true;
    redraw();
  }

  /** @param {HTMLElement} frame @param {boolean} isNew */
  #settle(frame, isNew) {
    if (isNew || this.#isMoved) frame.scrollTop = this.#last ? (this.first / this.#last) * this.#range : 0;
    this.#isMoved = false;
    if (frame.clientHeight === this.#height) return;
    [this.#height, this.#isMoved] = [frame.clientHeight, true];
    redraw();
  }

  /** @param {HTMLElement} frame */
  #follow(frame) {
    const first = this.#range ? Math.round((frame.scrollTop / this.#range) * this.#last) : 0;
    if (first === this.first || this.#isMoved) return;
    this.first = first;
    redraw();
  }

  /** @param {KeyboardEvent} event @param {Contents} contents */
  #press(event, { total, open }) {
    const { cursor, fitting, first } = this;
    const from = Math.min(Math.max(cursor, first), first + fitting - 1);
    const place = { ArrowDown: from + 1, ArrowUp: from - 1, PageDown: from + fitting, PageUp: from - fitting, Home: 0, End: total }[event.key];
    if (event.target !== event.currentTarget || (place === undefined && event.key !== 'Enter')) return;
    event.preventDefault();
    if (place === undefined) open?.(from);
    else this.moveTo(Math.min(place, total - 1));
  }

  /** @param {Contents} contents */
  draw(contents) {
    const { label, total, columns, row, open } = contents;
    this.#total = total;
    this.first = Math.min(this.first, this.#last);
    const places = Array.from({ length: Math.min(this.fitting + 1, total - this.first) }, (_, at) => this.first + at);
    /** @param {number} place */
    const line = place => {
      const own = row(place);
      const onclick = () => own && getSelection()?.isCollapsed !== false && open?.(place);
      return h('tr', { id: `row-${place}`, 'aria-rowindex': place + 2, class: [place === this.cursor && 'cursor', open && 'opens'], onclick, ...own?.props },
        columns.map((column, at) => h('td', { class: [column.class, own?.classes?.[at]], title: own?.titles?.[at] }, own?.cells[at])));
    };
    const width = `${columns.reduce((sum, column) => sum + column.width, 0)}px`;
    return h('div.grid', { after: this.#settle.bind(this), onscroll: (/** @type {Event} */ event) => this.#follow(/** @type {HTMLElement} */ (event.target)) },
      h('div.grid-length', { style: { height: `calc(100% + ${this.#range}px)`, minWidth: width } },
        h('div.grid-view', { style: { height: `${this.#height}px` } },
          h('table', {
            role: 'grid',
            tabindex: 0,
            'data-start': true,
            'aria-label': label,
            'aria-rowcount': total + 1,
            'aria-activedescendant': places.includes(this.cursor) ? `row-${this.cursor}` : undefined,
            onkeydown: (/** @type {KeyboardEvent} */ event) => this.#press(event, contents),
          },
          h('thead', null, h('tr', { 'aria-rowindex': 1 }, columns.map(column =>
            h('th', { scope: 'col', class: column.class, 'aria-sort': column.sort, style: { width: `${column.width}px` } }, column.head)))),
          h('tbody', null, places.map(line))))));
  }
}

/** A width that suits a header and some of its cells. @param {string} header @param {string[]} texts */
export const widthFor = (header, texts) =>
  Math.round(Math.min(280, Math.max(7.4 * header.length + 62, ...texts.map(text => 8.2 * text.length + 26))));
