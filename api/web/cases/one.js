// One case: its outcomes, its values as a form, its rules, and advice beside them.

/** @import {CaseCell, CaseColumn, CaseTable, CaseView} from '../types.js' */
import { app, selected } from '../app.js';
import { Chances } from '../chance/asking.js';
import { chanceLabel } from '../chance/label.js';
import { h } from '../lib/dom.js';
import { redraw } from '../lib/frames.js';
import { unquoted } from '../lib/literals.js';
import { Resource } from '../lib/resource.js';
import { button, failure, icon, iconButton, loading } from '../lib/widgets.js';
import { reason, revision, session } from '../session.js';
import { advice } from './advice.js';
import { cellOf } from './cells.js';
import { valueField } from './field.js';
import { isScenarioKnown, moveToCase, openCase } from './listing.js';
import { goalOf, headerOf, isAmount, isTruthOutcome } from './outline.js';
import { caseRules } from './rules.js';
import { stripPane, watch } from './strip.js';
import { first, setValue, shownScenario } from './supposing.js';

/** @type {Resource<CaseView>} */
const views = new Resource();
const chances = new Chances();

/** How long the grid stays while a case is on its way. */
const PATIENCE_MS = 100;
let isFirstFrame = false;

export function caseView(key = selected('case')) {
  const request = { scenario: shownScenario(), rows: selected('rows') || undefined, case: key };
  const subject = [session.kb, revision(), request.rows];
  return isScenarioKnown() ? views.load([subject, request], signal => reason('case', request, signal), subject) : undefined;
}

/** Opens a case from the grid once it has come, so that the one seen last does not flash by. @param {string} key */
export async function enterCase(key) {
  caseView(key);
  await Promise.race([views.settled, new Promise(resolve => setTimeout(resolve, PATIENCE_MS))]);
  if (views.isStale) views.value = undefined;
  isFirstFrame = true;
  openCase(key);
}

// One case is worked out far sooner than all of them, so it is drawn before the server turns to the others.
first.draw = async () => {
  if (app.page !== 'cases' || !selected('case')) return;
  caseView();
  await views.settled;
  if (!document.hidden) await new Promise(resolve => requestAnimationFrame(() => setTimeout(resolve)));
};

/** @param {CaseTable} table @param {string} key @param {CaseColumn} column @param {CaseCell} cell @param {number} at */
function field(table, key, column, { text, was }, at) {
  const [cell, isEdited] = [`${table.name}(${key}).${column.symbol}`, typeof was === 'string'];
  const props = {
    readonly: !column.symbol,
    placeholder: 'blank',
    inputmode: isAmount(column) ? 'decimal' : undefined,
    list: column.choices.length ? `choices-${at}` : undefined,
    onfocus: () => isAmount(column) && column.is_read && watch(column),
  };
  return h('div.cell-row', { key: column.name },
    h('label.cell-field', { class: [isEdited && 'edited', !column.is_read && 'unread'], title: column.is_read ? undefined : 'No rule reads this column' },
      h('span', null, column.header),
      valueField(cell, text, typed => setValue(cell, typed, was ?? text), props)),
    isEdited && h('p.muted', null, `was ${was || 'blank'}`),
    column.choices.length > 0 && h('datalist', { id: `choices-${at}` }, column.choices.map(value => h('option', { value }))));
}

/** @param {CaseTable} table @param {CaseView} found */
const values = (table, { row }) =>
  h('section.pane.values', { 'aria-labelledby': 'values-title' },
    h('div.pane-head', null, h('h3', { id: 'values-title' }, 'Values')),
    h('div.pane-body', { key: row.case }, table.columns.map((column, at) => column.role === 'data' && field(table, row.case, column, row.cells[at], at))));

/** @param {CaseTable} table @param {CaseView} found */
function outcomes(table, { row, wordings }) {
  const found = chances.load(table.columns.filter(isTruthOutcome).map(column => goalOf(column, row.case)));
  return h('ul.outcomes', { 'aria-label': 'Outcomes', 'aria-live': 'polite' }, table.columns.map((column, at) => column.role === 'outcome' &&
    h('li.outcome-card', { key: column.name, 'data-outcome': column.name, 'data-value': row.cells[at].text, class: [column.kind === 'truth' && `is-${row.cells[at].text}`, typeof row.cells[at].was === 'string' && 'changed'] },
      h('span', null, column.kind === 'truth' ? (wordings[column.name] ?? headerOf(column)) : headerOf(column)),
      h('strong', null, cellOf(column, row.cells[at])),
      chanceLabel(found?.byGoal.get(goalOf(column, row.case))))));
}

/** @param {CaseTable} table */
export function oneCase(table) {
  const found = caseView();
  // A refused edit is withdrawn, and said in a passing message.
  const error = !session.pending && views.error;
  // The outcomes and the rules are painted first, and the panes around them a frame later.
  const isWhole = !isFirstFrame;
  if (!isWhole) redraw();
  isFirstFrame = false;
  return h('div.case', { 'data-open-case': found && !error && unquoted(found.row.case), 'aria-busy': views.isStale && !error },
    h('div.case-head', null,
      button([icon('left'), 'All cases'], () => openCase('')),
      h('h2', { tabindex: -1, 'data-start': true }, unquoted(found && !error ? found.row.case : selected('case'))),
      iconButton('up', 'The case before', () => moveToCase(-1)),
      iconButton('down', 'The next case', () => moveToCase(1)),
      found && !error && outcomes(table, found)),
    error ? failure(error, () => views.forget()) : !found ? loading() : [
      isWhole ? values(table, found) : h('section.pane.values'),
      h('div.middle', null, caseRules(found), isWhole && stripPane(table, found)),
      isWhole ? advice(table, found) : h('div.pane.advice'),
    ]);
}
