// What a scenario supposes, entry by entry and in words, and what is wrong with it.

/** @import {Content} from '../lib/dom.js' */
/** @import {Scenario, Status} from '../types.js' */
import { caseTable } from '../cases/outline.js';
import { h } from '../lib/dom.js';
import { change } from '../lib/frames.js';
import { placeInWords, split, splitValue, unquoted } from '../lib/literals.js';
import { button, iconButton, notice, prose } from '../lib/widgets.js';
import { amend, session } from '../session.js';
import { inWords, named } from '../words.js';

/** @typedef {'assume' | 'value' | 'waive' | 'fail' | 'set' | 'mark' | 'unmark'} Field */
/** @typedef {{field: Field, entry: string, what: Content, detail: string}} Entry */

/** @type {Field[]} */
export const FIELDS = ['assume', 'value', 'waive', 'fail', 'set', 'mark', 'unmark'];
const MOST_LISTED = 200;
/** @type {Record<string, string>} */
const OPERATIONS = { '=': 'is', '*=': 'is multiplied by', '+=': 'goes up by', '-=': 'goes down by' };

/** @param {string} entry */
function supposedValue(entry) {
  const { left, operation, right } = splitValue(entry);
  const [, table, key, symbol] = /^([^(.]+)(?:\((.*)\))?\.([^.)]+)$/s.exec(left) ?? [];
  const cases = caseTable();
  const header = (table === cases?.name && cases?.columns.find(own => own.symbol === symbol)?.header) || symbol;
  const what = `${header ?? left} ${OPERATIONS[operation]} ${right || 'blank'}`;
  return { what, detail: key ? `for ${unquoted(key)}` : table ? 'in every row' : 'supposed' };
}

/** @param {Field} field @param {string} entry @returns {{what: Content, detail: string}} */
function words(field, entry) {
  const { literal, place } = split(entry);
  if (field === 'value') return supposedValue(entry);
  if (field === 'assume') return { what: named(literal), detail: `assumed ${placeInWords(place)}` };
  if (field === 'set') return { what: named(entry), detail: 'set everywhere' };
  if (field === 'mark' || field === 'unmark') return { what: h('code', null, entry), detail: `${field}ed` };
  const key = /\(("(?:[^"\\]|\\.)*"|[^,)]*)/.exec(literal)?.[1] ?? '_';
  const whose = /^[A-Z_]/.test(key) ? 'every case' : unquoted(key);
  return { what: inWords(entry) ?? place, detail: `${field === 'waive' ? 'waived' : 'failed'} for ${whose}` };
}

/** @param {Scenario} scenario @returns {{listed: Entry[], more: number}} */
export function entriesOf(scenario) {
  // A witness also assumes the hidden atoms behind choices, which would mean nothing to a reader.
  const all = FIELDS.flatMap(field => (scenario[field] ?? []).filter(entry => !/^-?#/.test(entry)).map(entry => ({ field, entry })));
  const listed = all.slice(0, MOST_LISTED).map(own => ({ ...own, ...words(own.field, own.entry) }));
  return { listed, more: all.length - listed.length };
}

/** @param {Entry} own */
export const remover = ({ field, entry }) =>
  iconButton('close', `Withdraw ${entry}`, () => amend(now => ({ [field]: now[field]?.filter(other => other !== entry) })));

/** @param {Scenario} scenario @param {Status} status */
export function troubles(scenario, status) {
  const canOverride = !scenario.override && status.refuted.length > 0;
  return [
    session.stale.length > 0 && notice('warning',
      h('div', null, h('p', null, h('strong', null, 'Left out, as the base has changed')),
        session.stale.slice(0, 20).map(one => h('p', null, h('code', null, one.entry), ': ', prose(one.reason)))),
      iconButton('close', 'Dismiss', () => change(session, { stale: [] }))),
    !status.consistent && notice('error', h('div', null,
      h('p', null, h('strong', null, 'The result contradicts itself. '),
        status.violated.length ? `It breaks the constraint ${status.violated.slice(0, 10).join(', ')}.` : 'Something is both true and false.'),
      canOverride && button('Overrule the data', () => amend(() => ({ override: true }))))),
  ];
}
