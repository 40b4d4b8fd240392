// What is suspect in the base: beside each rule, and all together.

/** @import {Finding, LintAnswer} from '../types.js' */
import { app, go } from '../app.js';
import { showFaults } from '../edit/checking.js';
import { reveal } from '../edit/code.js';
import { editor } from '../edit/saving.js';
import { showRules } from '../explore/rules.js';
import { reason, session } from '../session.js';
import { h } from '../lib/dom.js';
import { showPopover } from '../lib/overlays.js';
import { Resource } from '../lib/resource.js';
import { button, noteList, plural, prose, sentence } from '../lib/widgets.js';

const MAX_LISTED = 200;
/** Nobody has asked for it, so it gets less than a whole request's time. */
const SECONDS = 10;
/** @type {Record<string, string>} */
const CLASSES = {
  definite: 'The base is definite: it has no negation.',
  stratified: 'The base is stratified: no predicate depends on itself through negation.',
  'locally-stratified': 'The base is locally stratified: with these facts, no atom depends on itself through negation.',
  none: 'Some atom depends on itself through negation, so the base is not stratified.',
};

/** @type {Resource<LintAnswer & {byRule: Map<string, Finding[]>}>} */
const answer = new Resource();

const question = () => [session.kb, session.revision];

/** @param {AbortSignal} signal */
async function fetchFindings(signal) {
  /** @type {LintAnswer} */
  const found = await reason('lint', { timeout: SECONDS }, signal);
  /** @type {Map<string, Finding[]>} */
  const byRule = new Map();
  for (const one of found.findings) byRule.get(one.rule ?? '')?.push(one) ?? byRule.set(one.rule ?? '', [one]);
  return { ...found, byRule };
}

/** @param {Finding} finding */
const kindOf = finding => (finding.kind ?? '').replaceAll('-', ' ');

/** @param {Finding} finding */
const wording = finding => h('div.grow', null,
  h('p', null, h('span.badge', { class: finding.is_warning && 'unconfirmed' }, kindOf(finding)), prose(sentence(finding.message))),
  finding.help && h('p.muted', null, prose(sentence(finding.help))));

/** The findings of one rule, as a badge that opens them. @param {string} rule */
export function findingsBadge(rule) {
  const own = answer.load(question(), fetchFindings)?.byRule.get(rule);
  if (!own) return null;
  const label = own.length === 1 ? kindOf(own[0]) : plural(own.length, 'finding');
  const draw = () => h('div.popover-text', null, own.slice(0, MAX_LISTED).map(wording));
  const onclick = (/** @type {Event} */ event) =>
    showPopover({ anchor: /** @type {HTMLElement} */ (event.currentTarget), label: `Findings in ${rule}`, draw });
  return h('button.badge.finding', { type: 'button', class: own.some(one => one.is_warning) && 'unconfirmed', 'aria-label': `${label} in ${rule}`, onclick }, label);
}

/** @param {Finding} finding */
function row(finding) {
  const { rule, position } = finding;
  const edit = () => {
    if (!position) return;
    Object.assign(editor, { kb: app.kb, file: position.file });
    showFaults([finding], 'warning');
    reveal(position);
    go(app.kb, 'edit');
  };
  return h('li.saved', null, wording(finding),
    rule && button('Its rule', () => showRules({ only: [rule] }), { class: 'bare' }),
    position && button(`${position.file}:${position.line}`, edit, { class: 'bare' }));
}

/** @param {LintAnswer} found */
function report({ class: kind, findings, modules, notes }) {
  const ordered = findings.toSorted((a, b) => Number(b.is_warning) - Number(a.is_warning));
  const names = (/** @type {string[]} */ all) => h('td', null, h('code', null, all.slice(0, MAX_LISTED).join(', '), all.length > MAX_LISTED && ' …'));
  return [
    h('p', null, h('strong', null, findings.length ? `${plural(findings.length, 'finding')}. ` : 'Nothing looks suspect. '), app.showsTheory && CLASSES[kind ?? '']),
    findings.length > 0 && h('ul', { 'aria-label': 'Findings' }, ordered.slice(0, MAX_LISTED).map(row)),
    findings.length > MAX_LISTED && h('p.muted', null, 'The others are beside their rules.'),
    modules.length > 0 && app.showsTheory && h('table.table', null,
      h('thead', null, h('tr', null, ['File', 'Defines', 'Needs'].map(name => h('th', { scope: 'col' }, name)))),
      h('tbody', null, modules.map(one => h('tr', null, h('th', { scope: 'row' }, one.file), names(one.defines), names(one.needs))))),
    noteList(notes),
  ];
}

export const lintTool = () => h('div.tool-body', { tabindex: 0 }, answer.show(question(), fetchFindings, report));
