// The head of a column in the grid of cases: sorting, filtering, and supposing something of every case.

/** @import {CaseColumn, CaseTable} from '../types.js' */
import { app, selected } from '../app.js';
import { h } from '../lib/dom.js';
import { closePopover, showPopover } from '../lib/overlays.js';
import { icon, iconButton } from '../lib/widgets.js';
import { shown } from './cells.js';
import { relist, toggleFilter, totals } from './listing.js';
import { headerOf, isAmount } from './outline.js';
import { add } from './supposing.js';

/** @type {Record<string, string>} */
export const TESTS = { '>=': 'is at least', '<=': 'is at most', '!=': 'is not', '=': 'is', '~': 'contains' };
const OPERATIONS = [['*=', 'Multiply by'], ['+=', 'Add'], ['=', 'Set to']];

/** @param {{name: string}} column @returns {'ascending' | 'descending' | undefined} */
export const orderOf = ({ name }) => (selected('sort') === name ? 'ascending' : selected('sort') === `-${name}` ? 'descending' : undefined);

/** @param {string} title @param {string[][]} options @param {string} action @param {(option: string, value: string) => unknown} use */
function form(title, options, action, use) {
  /** @param {SubmitEvent} event */
  const onsubmit = event => {
    event.preventDefault();
    const fields = new FormData(/** @type {HTMLFormElement} */ (event.target));
    closePopover();
    use(String(fields.get('option')), String(fields.get('value')).trim());
  };
  return h('form.column-form', { key: title, onsubmit },
    h('h3.group', null, title),
    h('select', { name: 'option', 'aria-label': `${title}: how` }, options.map(([value, label]) => h('option', { value }, label))),
    h('input', { name: 'value', required: true, autocomplete: 'off', 'aria-label': `${title}: value` }),
    h('button.button', null, action));
}

/** @param {CaseTable} table @param {CaseColumn} column */
function menu(table, column) {
  const { name, role, kind, symbol } = column;
  const counts = totals()?.outcomes.find(own => own.column === name)?.counts;
  const values = role === 'outcome' ? (counts?.map(own => own.value) ?? []) : [...column.choices, ...(role === 'data' ? [''] : [])];
  const signs = isAmount(column) || kind === 'date' ? ['>=', '<=', '=', '!='] : ['~', '=', '!='];
  const item = (/** @type {string} */ value) =>
    h('button.item', { type: 'button', onclick: () => (closePopover(), toggleFilter(`${name}=${value}`, `${name}=`)) },
      h('span', null, 'Only ', shown(column, value)), app.query.getAll('filter').includes(`${name}=${value}`) && icon('check'));
  return [
    kind !== 'truth' && form('Filter', signs.map(sign => [sign, TESTS[sign]]), 'Filter', (sign, value) => toggleFilter(name + sign + value, name + sign)),
    values.map(item),
    role === 'data' && symbol && form('Suppose of every case', OPERATIONS.slice(isAmount(column) ? 0 : 2), 'Suppose',
      (operation, value) => add({ value: [`${table.name}.${symbol}${operation}${value}`] })),
  ];
}

/** @param {string} name @param {string} header */
export function sorter(name, header) {
  const order = orderOf({ name });
  const sort = { ascending: `-${name}`, descending: '', none: name }[order ?? 'none'];
  return h('button.sorter', { type: 'button', title: `Sort by ${header}`, onclick: () => relist({ sort }) },
    h('span', null, header), order && icon(order === 'ascending' ? 'up' : 'down'));
}

/** @param {CaseTable} table @param {CaseColumn} column */
export function columnHead(table, column) {
  const header = headerOf(column);
  return h('div.column-head', null,
    sorter(column.name, header),
    iconButton('filter', `Options for ${header}`, anchor => showPopover({ anchor, label: `Options for ${header}`, draw: () => menu(table, column) })));
}
