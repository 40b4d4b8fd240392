// All the cases in a grid, under what their outcomes come to.

/** @import {Column, Row} from '../lib/grid.js' */
/** @import {CaseCell, CaseColumn, CasePage, CaseRow, CaseTable, OutcomeTotals} from '../types.js' */
import { app, go, selected } from '../app.js';
import { Chances, estimateNotice, hasChances, samples } from '../chance/asking.js';
import { chanceLabel, chanceText, hasMoved } from '../chance/label.js';
import { h } from '../lib/dom.js';
import { counted, figure, rounded } from '../lib/figures.js';
import { widthFor } from '../lib/grid.js';
import { unquoted } from '../lib/literals.js';
import { closePopover, showPopover } from '../lib/overlays.js';
import { Resource } from '../lib/resource.js';
import { button, choice, empty, failure, iconButton, loading, notice, plural, searchBox } from '../lib/widgets.js';
import { session } from '../session.js';
import { inWords } from '../words.js';
import { cellOf, shown } from './cells.js';
import { TESTS, columnHead, orderOf, sorter } from './columns.js';
import { exportCases, exporting } from './export.js';
import { fetchCases, grid, head, question, relist, rowAt, toggleFilter, totals } from './listing.js';
import { caseView, enterCase } from './one.js';
import { goalOf, headerOf, isAmount, outline } from './outline.js';

const [REASONS_WIDTH, TRUTH_WIDTH, MOST_COUNTS] = [400, 104, 6];

/** @type {Resource<CasePage>} */
const reasonCounts = new Resource();
const chances = new Chances();
/** Columns only grow, so that they stay put as the rows change. */
const widths = { of: /** @type {CaseTable | null} */ (null), each: /** @type {number[]} */ ([]) };

/** @param {CaseTable} table @param {string} id */
function reasonInWords(table, id) {
  const blank = table.columns.find(own => id === `${table.name}.${own.symbol}`);
  if (blank) return `${blank.header} is blank`;
  const condition = inWords(`@${id}`);
  return condition ? `Not met: ${condition}` : id.includes('.') ? id : `About ${id.replaceAll('_', ' ')}`;
}

/** @param {CaseTable} table @param {CaseColumn} column @param {HTMLElement} anchor */
function countReasons(table, column, anchor) {
  const test = `${column.name}_reasons=`;
  /** @param {CasePage} page */
  const list = page => {
    const reasons = page.outcomes.find(own => own.column === column.name)?.reasons ?? [];
    return [
      h('p.about.muted', null, reasons.length ? 'The listed cases that have each reason. Click one to see them.' : 'No listed case has a reason.'),
      reasons.map(({ value, cases }) => h('button.item', { type: 'button', onclick: () => (closePopover(), toggleFilter(test + value, test)) },
        h('span', null, reasonInWords(table, value)), h('strong', null, counted(cases)))),
    ];
  };
  const draw = () => reasonCounts.show(question(), signal => fetchCases({ count_reasons: true }, signal), list);
  showPopover({ anchor, label: `Reasons of ${headerOf(column)}`, draw });
}

/** @param {CaseTable} table @param {OutcomeTotals} outcome */
function tally(table, { column: name, counts, sum }) {
  const column = table.columns.find(own => own.name === name);
  if (!column || (!counts.length && !sum)) return null;
  const ordered = column.kind === 'truth' ? ['true', 'false', 'unknown', 'conflict'].flatMap(value => counts.filter(own => own.value === value)) : counts;
  return h('li.tally', { key: name },
    h('strong', null, headerOf(column)),
    sum && h('span.muted', null, `total ${rounded(Number(sum))}`),
    ordered.slice(0, MOST_COUNTS).map(({ value, cases }) => button([counted(cases), ' ', shown(column, value)], () => toggleFilter(`${name}=${value}`, `${name}=`),
      { key: value, class: 'pill', 'aria-pressed': app.query.getAll('filter').includes(`${name}=${value}`) })),
    column.kind === 'truth' && button('Reasons…', anchor => countReasons(table, column, anchor), { class: 'bare', 'aria-label': `Reasons of ${headerOf(column)}` }));
}

/** @param {CaseTable} table @param {string} test */
function filterChip(table, test) {
  const [, name, sign, value] = /^(.*?)(>=|<=|!=|=|~)(.*)$/s.exec(test) ?? [];
  const column = table.columns.find(own => own.name === name);
  const text = column ? `${headerOf(column)} ${TESTS[sign]} ${value || 'blank'}` : name ? reasonInWords(table, value) : test;
  return h('li.supposal.plain', { key: test }, h('span.what', null, text), iconButton('close', `Remove the filter ${text}`, () => toggleFilter(test)));
}

/** @param {CaseColumn} column @param {CaseCell} cell */
const plainText = (column, { text, was }) =>
  [was, text].filter(own => typeof own === 'string').map(own => (isAmount(column) ? figure(own) : own)).join(column.kind === 'truth' ? ' becomes ' : ' to ');

/** @param {CaseTable} table @param {CasePage} page */
function rows(table, page) {
  const { columns } = table;
  // With fifteen columns of data, the outcomes would be out of sight at the end.
  const order = ['key', 'outcome', 'data'].map(role => [...columns.keys()].filter(at => columns[at].role === role));
  const [before, after] = [[...order[0], ...order[1]], order[2]];
  const explained = order[1].filter(at => columns[at].kind === 'truth');
  if (widths.of !== table) Object.assign(widths, { of: table, each: [] });
  const inView = Array.from({ length: Math.min(grid.fitting + 1, page.matching) }, (_, at) => rowAt(Math.min(grid.first + at, page.matching - 1)));
  /** @param {number} at @returns {Column} */
  const column = at => {
    const own = columns[at];
    const texts = inView.map(row => (row ? plainText(own, row.cells[at]) : ''));
    widths.each[at] = Math.max(widths.each[at] ?? 0, own.kind === 'truth' ? TRUTH_WIDTH : 0, widthFor(headerOf(own), texts));
    return { head: columnHead(table, own), width: widths.each[at], sort: orderOf(own), class: [own.role, isAmount(own) && 'amount'].filter(Boolean).join(' ') };
  };
  // An outcome's chance has a column of its own, whose place comes after those of the table.
  const chanced = hasChances() ? explained : [];
  const found = chances.load(inView.flatMap(row => (row ? chanced.map(at => goalOf(columns[at], row.case)) : [])));
  const chanceOf = (/** @type {CaseRow | undefined} */ row, /** @type {number} */ at) => row && found?.byGoal.get(goalOf(columns[at], row.case));
  /** @param {number} at @returns {Column} */
  const chanceColumn = at => {
    const [name, header, place] = [`${columns[at].name}_chance`, chanced.length > 1 ? `chance of ${headerOf(columns[at])}` : 'Chance', columns.length + at];
    widths.each[place] = Math.max(widths.each[place] ?? 0, widthFor(header, inView.flatMap(row => chanceOf(row, at) ?? []).map(chanceText)));
    // Sorting needs the exact chances of all the cases.
    const title = h('div.column-head.chance-head', null, samples() ? header : sorter(name, header));
    return { head: title, width: widths.each[place], sort: orderOf({ name }), class: `outcome amount${chances.resource.isStale ? ' stale' : ''}` };
  };
  /** @template T @param {(at: number) => T} cell @param {(at: number) => T} chance @param {T} middle */
  const across = (cell, chance, middle) =>
    [...before.flatMap(at => (chanced.includes(at) ? [cell(at), chance(at)] : [cell(at)])), ...(explained.length ? [middle] : []), ...after.map(cell)];
  /** @param {CaseRow} row */
  const reasons = row => explained.flatMap(at => row.cells[at].reasons?.map(own => (explained.length > 1 ? `${headerOf(columns[at])}: ${own}` : own)) ?? []);
  /** @param {number} place @returns {Row | undefined} */
  const row = place => {
    const own = rowAt(place);
    if (!own) return undefined;
    const why = reasons(own);
    return {
      // The case is fetched while the button is down.
      props: { 'data-case': unquoted(own.case), onpointerdown: () => caseView(own.case) },
      cells: across(at => (own.cells[at].text || own.cells[at].was ? cellOf(columns[at], own.cells[at]) : ''), at => chanceLabel(chanceOf(own, at)),
        /** @type {import('../lib/dom.js').Content} */ ([why.length > 1 && h('span.badge', null, why.length), why.join('; ')])),
      classes: across(at => typeof own.cells[at].was === 'string' && 'changed', at => hasMoved(chanceOf(own, at)) && 'changed', false),
      titles: across(at => (own.cells[at].text.length > 30 ? own.cells[at].text : undefined), () => undefined, why.join('\n') || undefined),
    };
  };
  /** @param {number} place */
  const open = place => {
    grid.cursor = place;
    const own = rowAt(place);
    if (own) enterCase(own.case);
  };
  const middle = { head: 'Reasons', width: REASONS_WIDTH, class: 'outcome reasons' };
  return grid.draw({ label: 'Cases', total: page.matching, columns: across(column, chanceColumn, middle), row, open });
}

/** @param {CaseTable} table */
function cautions({ columns, count, rows: length }) {
  const warnings = session.status?.warnings.length ?? 0;
  return [
    length > count && notice('warning', h('p', null,
      `The ${counted(length)} rows have only ${counted(count)} different values under “${columns[0].header}”. The first column names the case, so rows that share it count as one.`)),
    !columns.some(own => own.role === 'outcome') && notice('info', h('p', null, 'No rule decides anything about these cases yet.'), button('Write one', () => go(app.kb, 'edit'))),
    warnings > 0 && notice('warning', h('p', null, `This base has ${plural(warnings, 'warning')}, so its outcomes may not be what was meant.`), button('Read', () => go(app.kb, 'edit'))),
  ];
}

/** @param {CaseTable} table */
export function overview(table) {
  const [page, tables, filters] = [totals(), outline()?.tables ?? [], app.query.getAll('filter')];
  const showAll = () => relist({ filter: [], search: '', changed: '', sort: [] });
  let body = loading();
  if (head.error) body = h('div.pane-body', null, failure(head.error, () => head.forget()), button('List all the cases', showAll));
  else if (page) body = page.matching ? rows(table, page) : empty('No case matches', page.total > 0 && button('List all the cases', showAll));
  return h('section.pane.overview', { 'aria-labelledby': 'cases-title', 'aria-busy': head.isStale && !head.error },
    h('div.pane-head', null,
      h('h2', { id: 'cases-title' }, 'Cases'),
      tables.length > 1 && choice('from', table.name, tables.map(own => [own]), own => relist({ rows: own, filter: [], sort: [] })),
      h('span.listed', { role: 'status' }, page && (page.matching < page.total ? `${counted(page.matching)} of ${counted(page.total)}` : counted(page.total))),
      h('ul.supposals', { 'aria-label': 'Filters' }, filters.map(test => filterChip(table, test))),
      searchBox('Search cases', selected('search'), search => relist({ search })),
      button(exporting.isBusy ? [h('span.spinner'), 'Export'] : 'Export', () => exportCases(table), { disabled: exporting.isBusy || !page?.matching, title: 'Download the listed cases as CSV' })),
    page && page.outcomes.length > 0 && h('ul.tallies', { 'aria-label': 'Outcomes of all the cases' }, page.outcomes.map(own => tally(table, own))),
    cautions(table),
    chances.trouble() ?? estimateNotice(),
    body);
}
