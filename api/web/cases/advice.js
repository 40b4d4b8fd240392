// Beside a case: its chance, every reason, the next question, and the remedies.

/** @import {CaseColumn, CaseTable, CaseView, OpenItem, QuestionsAnswer, RemediesAnswer, Remedy} from '../types.js' */
import { hasChances } from '../chance/asking.js';
import { causes } from '../chance/causes.js';
import { h } from '../lib/dom.js';
import { rounded } from '../lib/figures.js';
import { change } from '../lib/frames.js';
import { Resource } from '../lib/resource.js';
import { recall, remember } from '../lib/storage.js';
import { button, choice, glyph, noteList, sentence, tick } from '../lib/widgets.js';
import { reason, revision, session } from '../session.js';
import { valueField } from './field.js';
import { goalOf, headerOf, isAmount, isTruthOutcome, outline } from './outline.js';
import { add } from './supposing.js';

const [MOST_REMEDIES, SECONDS] = [5, 5];

/** @type {Resource<RemediesAnswer>} */
const remedies = new Resource();
/** @type {Resource<QuestionsAnswer>} */
const questions = new Resource();
/** What the user would like to reach, with `_` for the case. */
const aim = { kb: '', goal: '' };
/** The outcome whose chance is charted. */
const charted = { name: '' };

/** @param {string} id @param {string} title @param {import('../lib/dom.js').Content[]} content */
const section = (id, title, ...content) =>
  h('section.advice-part', { key: id, id, tabindex: -1, 'aria-labelledby': `${id}-title` }, h('h3', { id: `${id}-title` }, title), content);

/** @param {CaseTable} table @param {CaseView} view */
function chance({ columns }, { row }) {
  const all = hasChances() ? columns.filter(isTruthOutcome) : [];
  const column = all.find(own => own.name === charted.name) ?? all[0];
  return column && section('chance', all.length > 1 ? 'Chance' : `Chance of ${headerOf(column)}`,
    all.length > 1 && choice('Of', column.name, all.map(own => [own.name, headerOf(own)]), name => change(charted, { name })),
    causes(goalOf(column, row.case)));
}

/** @param {CaseTable} table @param {CaseView} view */
function reasons({ columns }, { row }) {
  const explained = [...columns.keys()].filter(at => row.cells[at].reasons);
  return explained.length > 0 && section('reasons', 'Reasons', explained.map(at => [
    explained.length > 1 && h('p.muted', null, `Why ${headerOf(columns[at])} is ${row.cells[at].text}`),
    h('ul.reason-list', null, row.cells[at].reasons?.map(text =>
      h('li', null, glyph(row.cells[at].text === 'false' ? 'false' : 'unknown', false), h('p', null, sentence(text))))),
  ]));
}

/** @param {OpenItem} question @param {boolean} disabled */
function answering({ item, text, kind, choices, range }, disabled) {
  const fill = (/** @type {string} */ typed) => add({ value: [`${item}=${typed}`] });
  if (kind === 'inputs') return [button('Yes', () => add({ set: [item] }), { disabled }), button('No', () => add({ set: [`-${item}`] }), { disabled })];
  if (choices) return choices.map(own => button(own, () => fill(own), { disabled }));
  return valueField(`answer ${item}`, '', fill, { key: item, 'aria-label': text, placeholder: range?.join(' to ') });
}

/** @param {CaseTable} table @param {CaseView} view */
function nextQuestion({ columns }, { row }) {
  const open = columns.find((own, at) => own.kind === 'truth' && row.cells[at].text === 'unknown');
  if (!open) return null;
  const request = { ...session.scenario, goal: [goalOf(open, row.case)], timeout: SECONDS };
  /** @param {QuestionsAnswer} found */
  const draw = found => {
    const [next, ...rest] = found.questions.length ? found.questions : (found.together ?? []);
    if (!next) return h('p.muted', null, typeof found.settled === 'boolean' ? `None is needed. Every answer would make it ${found.settled}.` : 'No answer would settle it.');
    return [
      h('p', null, h('strong', null, next.text)),
      h('div.actions', null, answering(next, questions.isStale)),
      rest.length > 0 && h('p.muted', null, `Then: ${rest.slice(0, 5).map(own => own.text).join(' ')}`),
    ];
  };
  return section('question', 'Next question',
    questions.show([session.kb, revision(), request], signal => reason('questions', request, signal), draw, [session.kb, request.goal]));
}

/** What could be reached, each with its words. @param {CaseColumn[]} columns */
const aims = columns => columns.filter(own => own.role === 'outcome').flatMap(own => (own.kind === 'truth'
  ? [[`${own.symbol}(_)`, `${headerOf(own)} true`], [`-${own.symbol}(_)`, `${headerOf(own)} false`]]
  : Object.entries(own.terms ?? {}).map(([text, term]) => [`${own.symbol}(_,${term})`, `${headerOf(own)}: ${text}`])));

/** The columns that a remedy may change. Unless the base says, those are the amounts that its rules read. @param {CaseTable} table */
function variable({ columns }) {
  const usual = outline()?.varies ? [] : columns.filter(own => own.role === 'data' && own.is_read && isAmount(own)).map(own => own.name);
  return recall(`vary.${session.kb}`, usual);
}

/** @param {CaseTable} table */
function whatMayChange(table) {
  const names = variable(table);
  /** @param {string} name */
  const toggle = name => {
    remember(`vary.${session.kb}`, names.includes(name) ? names.filter(own => own !== name) : [...names, name]);
    change(aim, {});
  };
  return h('details.variable', null,
    h('summary', null, 'What may change'),
    outline()?.varies && h('p.muted', null, 'The rules allow some changes already. You can add to those.'),
    table.columns.filter(own => own.role === 'data' && own.is_read && own.symbol).map(own => tick(own.header, names.includes(own.name), () => toggle(own.name))));
}

/** @param {Remedy} remedy @param {number} at */
const card = ({ text, cost, scenario }, at) =>
  h('li.remedy', { key: text },
    h('p', null, sentence(text), outline()?.varies && h('span.muted', null, ` Cost ${rounded(cost)}`)),
    button('Apply', () => add(scenario), { 'aria-label': `Apply remedy ${at + 1}`, disabled: remedies.isStale || session.pending }));

/** @param {RemediesAnswer} found */
function remedyList(found) {
  if (found.remedies.length === 1 && Object.values(found.remedies[0].scenario).every(own => !own.length)) return h('p.muted', null, 'It is so already.');
  // There are hints only where the remedies need a waiver, which is the last resort.
  const all = [...(found.hints ?? []).map(own => own.remedy), ...found.remedies];
  return [
    all.length ? h('ol.remedy-list', { class: remedies.isStale && 'stale' }, all.map(card)) : h('p.muted', null, found.complete ? 'Nothing that may change would do it.' : 'None was found in time.'),
    noteList(found.notes),
  ];
}

/** @param {CaseTable} table @param {CaseView} view */
function remedySection(table, { row }) {
  const options = aims(table.columns);
  if (!options.length) return null;
  const goal = options.find(([own]) => aim.kb === session.kb && own === aim.goal)?.[0] ?? options[0][0];
  const names = variable(table);
  const vary = table.columns.filter(own => own.role === 'data' && names.includes(own.name)).map(own => `${table.name}(${row.case}).${own.symbol}`);
  const request = { ...session.scenario, goal: [goal.replace('(_', () => `(${row.case}`)], vary, limit: MOST_REMEDIES, timeout: SECONDS };
  return section('remedies', 'Remedies',
    choice('To make', goal, options, own => change(aim, { kb: session.kb, goal: own })),
    remedies.show([session.kb, revision(), request], signal => reason('remedies', request, signal), remedyList, [session.kb, request.goal]),
    whatMayChange(table));
}

/** @param {CaseTable} table @param {CaseView} view */
export const advice = (table, view) =>
  h('div.pane.advice', { tabindex: 0, role: 'group', 'aria-label': 'Reasons and remedies' }, chance(table, view), reasons(table, view), nextQuestion(table, view), remedySection(table, view));
