// The rows of a job's result in a grid. They are read from the same file that Download gives.

/** @import {Truth} from '../types.js' */
import { h } from '../lib/dom.js';
import { counted } from '../lib/figures.js';
import { change } from '../lib/frames.js';
import { Grid, widthFor } from '../lib/grid.js';
import { send } from '../lib/http.js';
import { Resource } from '../lib/resource.js';
import { empty, icon, searchBox, valueLabel } from '../lib/widgets.js';
import { inWords } from '../words.js';

const [MOST_CHARACTERS, MOST_COLUMNS] = [20_000_000, 200];
const TRUTHS = ['true', 'false', 'unknown', 'conflict'];

/** @typedef {{header: string[], rows: string[][]}} Results */

/** @type {Resource<Results>} */
const results = new Resource();
const grid = new Grid();
const view = { of: '', search: '', column: -1, isFalling: false };
/** The rows that `view` last gave. */
const listed = { key: '', rows: /** @type {string[][]} */ ([]) };

/** The start of a long file, up to the end of a line. @param {Response} response */
async function start(response) {
  const reader = /** @type {ReadableStream<BufferSource>} */ (response.body).pipeThrough(new TextDecoderStream()).getReader();
  let text = '';
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    text += piece.value;
    if (text.length > MOST_CHARACTERS) return reader.cancel().then(() => text.slice(0, text.lastIndexOf('\n') + 1));
  }
  return text;
}

/** @param {string} text as the server writes it @returns {Results} */
function ofCsv(text) {
  /** @type {string[][]} */
  const rows = [[]];
  for (const [, quoted, plain, end] of text.matchAll(/(?:"([^"]*(?:""[^"]*)*)"|([^",\n]*))([,\n])/gy)) {
    rows[rows.length - 1].push(plain ?? quoted.replaceAll('""', '"'));
    if (end === '\n') rows.push([]);
  }
  return { header: rows[0], rows: rows.slice(1, -1) };
}

/** An atom that a line does not list has an empty cell. @param {string} text @returns {Results} */
function ofJsonLines(text) {
  const answers = text.split('\n').filter(Boolean).map(line => JSON.parse(line));
  const values = answers.map(own => new Map(TRUTHS.flatMap(truth => (own[truth] ?? []).map((/** @type {string} */ atom) => [atom, truth]))));
  const atoms = [...new Set(values.flatMap(own => [...own.keys()]))].slice(0, MOST_COLUMNS);
  const row = (/** @type {any} */ own, /** @type {number} */ at) =>
    [own.id, ...atoms.map(atom => values[at].get(atom)), own.consistent, own.error?.message ?? own.error].map(cell => String(cell ?? ''));
  return { header: ['id', ...atoms, 'consistent', 'error'], rows: answers.map(row) };
}

/** @param {string[][]} rows */
function inOrder(rows) {
  const key = JSON.stringify(view);
  if (key === listed.key) return listed.rows;
  const words = view.search.toLowerCase().split(/\s+/).filter(Boolean);
  const kept = rows.filter(row => words.every(word => row.some(cell => cell.toLowerCase().includes(word))));
  const { compare } = new Intl.Collator('en', { numeric: true });
  const order = (/** @type {string} */ a, /** @type {string} */ b) => (a && b && Number(a) - Number(b)) || compare(a, b);
  if (view.column >= 0) kept.sort((a, b) => order(a[view.column], b[view.column]) * (view.isFalling ? -1 : 1));
  [listed.key, listed.rows] = [key, kept];
  return kept;
}

/** @param {Partial<typeof view>} changes */
function relist(changes) {
  grid.moveTo(0);
  change(view, changes);
}

/** @param {Results} found @param {number} total */
function table({ header, rows: all }, total) {
  const [rows, names] = [inOrder(all), header.slice(0, MOST_COLUMNS)];
  /** @param {string} name @param {number} at @returns {import('../lib/grid.js').Column} */
  const column = (name, at) => {
    const [words, isSorted] = [(at > 0 && inWords(name)) || name, at === view.column];
    const onclick = () => relist({ column: isSorted && view.isFalling ? -1 : at, isFalling: isSorted && !view.isFalling });
    return {
      head: h('div.column-head', null, h('button.sorter', { type: 'button', title: name, onclick }, h('span', null, words), isSorted && icon(view.isFalling ? 'down' : 'up'))),
      width: widthFor(words, all.slice(0, 50).map(row => row[at])) - (at ? 16 : 0),
      sort: isSorted ? (view.isFalling ? 'descending' : 'ascending') : undefined,
      class: at === 0 && 'key',
    };
  };
  const cell = (/** @type {string} */ text, /** @type {number} */ at) => (at && TRUTHS.includes(text) ? valueLabel(/** @type {Truth} */ (text)) : text);
  const row = (/** @type {number} */ place) => ({ props: { 'data-scenario': rows[place][0] }, cells: rows[place].slice(0, MOST_COLUMNS).map(cell) });
  const isCut = all.length < total || names.length < header.length;
  return [
    h('div.pane-head', null,
      h('h3', null, 'Rows'),
      h('span.count', null, isCut ? `The first ${counted(all.length)} of ${counted(total)}, in ${names.length} columns. The download has all.` : counted(rows.length)),
      searchBox('Search rows', view.search, search => relist({ search }))),
    rows.length ? grid.draw({ label: 'Results', total: rows.length, columns: names.map(column), row }) : empty('No row matches'),
  ];
}

/** @param {string} target @param {number} total how many rows the job has */
export function resultsPane(target, total) {
  if (target !== view.of) relist({ of: target, search: '', column: -1, isFalling: false });
  /** @param {AbortSignal} signal */
  const fetchRows = async signal => {
    const response = await send('GET', target, { signal });
    return (response.headers.get('Content-Type')?.includes('csv') ? ofCsv : ofJsonLines)(await start(response));
  };
  return h('section.pane.results', { 'aria-label': 'Rows of the result' }, results.show(target, fetchRows, found => table(found, total)));
}
