// The main view: the rules, one instance of each.

/** @import {ConditionRow as Condition, Instances, Part, RuleRow, Truth} from '../types.js' */
import { app, go, selected } from '../app.js';
import { h } from '../lib/dom.js';
import { change } from '../lib/frames.js';
import { LongList } from '../lib/long-list.js';
import { closePopover, showPopover } from '../lib/overlays.js';
import { Resource } from '../lib/resource.js';
import { button, empty, glyph, icon, loading, notice, phrase, plural, searchBox, valueLabel } from '../lib/widgets.js';
import { findingsBadge } from '../tools/lint.js';
import { openedTool, select, tools } from '../tools/selection.js';
import { chip } from './condition.js';
import { hint, suggestion } from './hint.js';
import { atomOf } from '../lib/literals.js';
import { askLive, look, session, situation } from '../session.js';

/** @typedef {Record<string, string>} Binding */

/** @type {Truth[]} */
const VALUES = ['true', 'false', 'unknown', 'conflict'];
const list = new LongList(45, (first, count) => look({ rules: { ...session.view.rules, first, count } }));
/** @type {Resource<Instances>} */
const instances = new Resource();

/**
 * Lists only the rules with these ids, these atoms or these words. With none, it lists all.
 * @param {{only?: string[] | null, about?: string[], search?: string}} filter
 */
export function showRules({ only = null, about = [], search = '' }) {
  list.reset();
  tools.isLarge = false;
  look({ only, about, rules: { ...session.view.rules, first: 0, search } });
}

/** @param {Binding} binding */
const spelled = binding => Object.entries(binding).map(([name, term]) => `${name} = ${term}`).join(', ');

/** @param {RuleRow} rule @param {HTMLElement} anchor */
function pickInstance(rule, anchor) {
  const picker = { search: '' };
  /** The other rules follow, as far as they have variables of the same names. @param {Binding} binding */
  const pick = binding => {
    closePopover();
    look({ instances: { [rule.id]: binding }, prefer: binding, focus: null });
  };
  const question = () => ({ type: 'instances', rule: rule.id, search: picker.search.replace(/\s*=\s*/g, '=') });
  const draw = () => [
    searchBox('Search instances', picker.search, search => change(picker, { search })),
    instances.show([situation(), question()], () => askLive(question()), found => [
      found.instances.map(({ binding }) =>
        h('button.item', { type: 'button', onclick: () => pick(binding) },
          h('code', null, spelled(binding)), spelled(binding) === spelled(rule.binding ?? {}) && icon('check'))),
      !found.instances.length && h('p.about.muted', null, 'No instance was found.'),
      !found.complete && h('p.about.muted', null, 'There may be more. Type to narrow the list.'),
    ]),
  ];
  showPopover({ anchor, label: `Instances of ${rule.id}`, draw });
}

/** @param {RuleRow} rule @param {Part} part @param {Condition} [suggested] */
function piece(rule, { word, terms, condition }, suggested) {
  if (condition) return chip(rule, condition, condition === suggested);
  return word ? h('span.word', { class: '()'.includes(word) && 'bracket' }, word) : h('code.terms', null, terms);
}

/** Each connective goes with what follows it, and a closing bracket with what it closes, so that lines break well. */
function phrases(/** @type {Part[]} */ parts) {
  /** @type {Part[][]} */
  const groups = [];
  parts.forEach((part, at) => {
    const before = parts[at - 1];
    const joins = [')', '}', ';'].includes(part.word ?? '') || (before?.word && !')};'.includes(before.word));
    if (joins) groups.at(-1)?.push(part);
    else groups.push([part]);
  });
  return groups;
}

/** @param {RuleRow} rule @param {Condition} [suggested] */
function row(rule, suggested) {
  const { head, variables, binding } = rule;
  const onclick = (/** @type {Event} */ event) => pickInstance(rule, /** @type {HTMLElement} */ (event.currentTarget));
  const instance = binding ? spelled(binding) : `any ${variables?.join(', ')}`;
  const isSelected = head && atomOf(head.literal) === selected('atom');
  return h('li.rule', { key: rule.id, 'data-rule': rule.id, class: isSelected && 'selected' },
    h('div.rule-name', null,
      h('span.rule-id', { title: `${rule.id}, at ${rule.file}:${rule.line}` }, rule.id),
      variables && h('button.instance', { type: 'button', title: instance, 'aria-label': `${instance}: choose the instance of ${rule.id}`, onclick },
        h('span', null, instance), icon('down'))),
    h('div.rule-text', null,
      head && (head.value
        ? h('button.head', { type: 'button', onclick: () => select(atomOf(head.literal)) }, glyph(head.value), phrase(head))
        : h('span.head', null, glyph(null), phrase(head))),
      phrases(rule.parts).map(group => h('span.phrase', null, group.map(part => piece(rule, part, suggested)))),
      findingsBadge(rule.id)));
}

function body() {
  const page = session.rules;
  if (!page) return loading();
  if (!page.total) return empty('This base has no rules yet', button('Write some', () => go(app.kb, 'edit')));
  if (!page.matching) return empty('No rule matches', button('Show all rules', () => showRules({})));
  const suggested = suggestion();
  return list.draw('Rules', page.matching, page.first, page.rows.map(rule => row(rule, suggested)));
}

export function rulesPane() {
  const { rules: page, view } = session;
  const count = page && (page.matching < page.total ? `${page.matching.toLocaleString('en')} of ` : '') + plural(page.total, 'rule');
  return h('section.pane.rules', { 'aria-labelledby': 'rules-title' },
    h('div.pane-head', null,
      h('h2', { id: 'rules-title' }, 'Rules'),
      h('span.count', null, count),
      h('span.legend', { 'aria-hidden': true }, VALUES.map(valueLabel)),
      searchBox('Search rules', view.rules.search, search => showRules({ search }))),
    !openedTool() && hint(),
    (view.only || view.about.length > 0) && notice('info', h('p', null, 'Only some rules are listed.'), button('Show all', () => showRules({}))),
    body());
}
