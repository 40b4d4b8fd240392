// The rules and decision tables of one case. A click on a condition waives it, in that rule and for that case.

/** @import {CaseCondition, CasePart, CaseRule, CaseView, DecisionGrid, DecisionRow} from '../types.js' */
import { h } from '../lib/dom.js';
import { counted } from '../lib/figures.js';
import { empty, glyph } from '../lib/widgets.js';
import { add, withdraw } from './supposing.js';

const STAMPS = { waived: 'waived', failed: 'made to fail', assumed: 'assumed', set: 'answered' };
/** @type {Record<string, string>} */
const POLICIES = { unique: 'Only one row may fit', first: 'The first row that fits decides', any: 'All the rows that fit agree', collect: 'Every row that fits counts' };

/** What a click does, and that in words. @param {CaseCondition} condition @returns {[() => unknown, string] | undefined} */
function click({ supposed, entries, waiver, value }) {
  if (supposed) return entries && [() => withdraw(entries), 'Click to withdraw this'];
  if (!waiver) return undefined;
  return value === 'true'
    ? [() => add({ fail: [waiver] }), 'Click to count it as failed, in this rule and for this case']
    : [() => add({ waive: [waiver] }), 'Click to waive it, in this rule and for this case'];
}

/** @param {CaseCondition} condition */
function chip(condition) {
  const [{ id, text, figures, value, supposed }, action] = [condition, click(condition)];
  const content = [
    glyph(value),
    h('span.test-text', null, h('span.wording', null, text), figures && h('span.figures', null, figures)),
    supposed && h('span.tag', null, STAMPS[supposed]),
  ];
  const props = { class: [`is-${value ?? 'several'}`, supposed && 'assumed'], 'data-occurrence': id, 'data-value': value };
  if (!action) return h('span.test.fixed', props, content);
  return h('button.test', { ...props, type: 'button', title: `${action[1]} (${id})`, 'aria-pressed': Boolean(supposed), onclick: () => void action[0]() }, content);
}

/** Each connective goes with what follows it, and a closing bracket with what it closes. @param {CasePart[]} parts */
function phrases(parts) {
  /** @type {CasePart[][]} */
  const groups = [];
  parts.forEach((part, at) => {
    const before = parts[at - 1]?.word;
    if (part.word === ')' || (before && before !== ')')) groups.at(-1)?.push(part);
    else groups.push([part]);
  });
  return groups.map(group => h('span.phrase', null, group.map(({ word, condition }) =>
    (condition ? chip(condition) : h('span.word', { class: ['(', ')'].includes(word ?? '') && 'bracket' }, word)))));
}

/** @param {CaseRule} rule @param {number} at @param {CaseRule[]} all */
const row = ({ id, head, value, parts }, at, all) =>
  h('li.case-rule', { key: id, 'data-rule': id, 'data-value': value, class: all[at - 1]?.head === head && 'alternative' },
    h('p.head', null, glyph(value), h('span.wording', null, head),
      value === 'false' && all.some(other => other.head === head && other.value === 'true') && h('span.muted', null, 'but not by this rule'),
      h('span.rule-id', null, id)),
    parts.length > 0 && h('div.rule-text', null, phrases([{ word: 'if' }, ...parts])));

/** @param {DecisionRow} own */
const decisionRow = ({ number, tests, output, value, applies }) =>
  h('tr', { class: [applies && 'fires', !applies && value === 'true' && 'fits'], 'data-row': number, 'aria-current': applies },
    h('th', { scope: 'row' }, number),
    tests.map(test => h('td', null, test ? chip(test) : h('span.muted', null, 'any'))),
    h('td.result', null, output, applies && h('span.tag', null, 'applies')));

/** @param {DecisionGrid} table */
const decisionTable = ({ name, policy, inputs, total, rows }) =>
  h('li.case-rule', { key: `table ${name}`, 'data-table': name },
    h('p.head', null, name.replaceAll('_', ' '), h('span.muted', null, POLICIES[policy])),
    h('div.decision', null, h('table', null,
      h('thead', null, h('tr', null, h('th', { scope: 'col' }, 'Row'),
        inputs.map(own => h('th', { scope: 'col' }, own.name, own.value && h('span.figures', null, own.value))),
        h('th', { scope: 'col' }, 'Result'))),
      h('tbody', null, rows.map(decisionRow)))),
    rows.every(own => !own.applies) && h('p.muted', null, rows.some(own => own.value === 'unknown') ? 'It is not known which row applies.' : 'No row applies.'),
    rows.length < total && h('p.muted', null, `These are the ${rows.length} of its ${counted(total)} rows that come nearest.`));

/** The ids of the open case's rules, as they first came. */
const order = { of: '', ids: /** @type {string[]} */ ([]) };

/** The server puts what fails first. A click changes that, and must not move the rules. @param {CaseView} view */
function inFirstOrder({ row: { case: own }, rules }) {
  if (order.of !== own) Object.assign(order, { of: own, ids: [] });
  order.ids = [...new Set([...order.ids, ...rules.map(rule => rule.id)])];
  return rules.toSorted((a, b) => order.ids.indexOf(a.id) - order.ids.indexOf(b.id));
}

/** @param {CaseView} view */
export const caseRules = view =>
  h('section.pane.case-rules', { id: 'case-rules', tabindex: -1, 'aria-labelledby': 'case-rules-title' },
    h('div.pane-head', null, h('h3', { id: 'case-rules-title' }, 'Rules for this case'), h('span.count', null, 'Click a condition to waive it')),
    view.rules.length + view.tables.length === 0
      ? empty('No rule speaks of this case')
      : h('ul.rule-list', { tabindex: 0, 'aria-label': 'Rules for this case' }, inFirstOrder(view).map(row), view.tables.map(decisionTable),
        !view.complete && h('li.case-rule.muted', null, 'More rules bear on it than can be listed.')));
