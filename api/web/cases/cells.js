// A cell of a case, and what the outcomes of many come to.

/** @import {CaseCell, CaseColumn, CasePage, Shift, Truth} from '../types.js' */
import { h } from '../lib/dom.js';
import { counted, figure, rounded } from '../lib/figures.js';
import { icon, valueLabel } from '../lib/widgets.js';
import { headerOf, isAmount } from './outline.js';

export const UNDECIDED = '#missing';

/** @param {CaseColumn} column @param {string} text */
export function shown(column, text) {
  if (column.kind === 'truth') return valueLabel(/** @type {Truth} */ (text));
  if (text === UNDECIDED) return valueLabel('unknown');
  if (!text) return h('span.muted', null, column.role === 'outcome' ? 'none' : 'blank');
  return isAmount(column) ? figure(text) : text;
}

/** @param {import('../lib/dom.js').Content} before @param {import('../lib/dom.js').Content} after */
export const becoming = (before, after) =>
  h('span.becoming', null, h('span.was', null, before), h('span.unseen', null, ' becomes '), icon('arrow'), after);

/** @param {CaseColumn} column @param {CaseCell} cell */
export const cellOf = (column, { text, was }) =>
  typeof was === 'string' ? becoming(shown(column, was), shown(column, text)) : shown(column, text);

/** @param {CaseColumn} column @param {Shift} shift */
const direction = (column, { from, to, cases }) =>
  h('span.shift', null, h('strong', null, counted(cases)), ' ',
    typeof from === 'string' ? becoming(shown(column, from), shown(column, to)) : [to !== 'other' && icon(to === 'higher' ? 'up' : 'down'), to]);

/** @param {string} before @param {string} after */
function sums(before, after) {
  const difference = Number(after) - Number(before);
  return h('span.shift', null, 'total ', becoming(rounded(Number(before)), rounded(Number(after))),
    ` (${difference > 0 ? '+' : '−'}${rounded(Math.abs(difference))})`);
}

/** Who changes, in which direction, and the totals. @param {CaseColumn[]} columns @param {CasePage} page */
export function changes(columns, { changed, total, outcomes }) {
  const moved = outcomes.filter(own => own.shifts.length).flatMap(own => {
    const column = columns.find(other => other.name === own.column);
    return column ? [{ ...own, column }] : [];
  });
  return [
    h('strong', null, changed ? `${counted(changed)} of ${counted(total)} cases ${changed === 1 ? 'changes' : 'change'}` : 'No case changes'),
    moved.map(({ column, shifts, sum, sum_before: before }) =>
      h('span.moved', null, h('span.muted', null, headerOf(column)), shifts.map(shift => direction(column, shift)), sum && before && sums(before, sum))),
  ];
}
