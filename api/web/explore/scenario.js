// The scenario beside the rules.

/** @import {Entry} from '../scenario/entries.js' */
/** @import {Scenario, Status} from '../types.js' */
import { app } from '../app.js';
import { h } from '../lib/dom.js';
import { counted } from '../lib/figures.js';
import { ruleOf, split } from '../lib/literals.js';
import { withoutFlags } from '../lib/plain.js';
import { diagnostic, noteList, plural } from '../lib/widgets.js';
import { historyButtons, keepingButtons } from '../scenario/actions.js';
import { entriesOf, remover, troubles } from '../scenario/entries.js';
import { session } from '../session.js';
import { showRules } from './rules.js';
import { kinds, reading, standingBadge } from './theory.js';

/** @param {Entry} own @param {Status} status */
function row(own, status) {
  const [{ field, entry, what, detail }, { place }] = [own, split(own.entry)];
  const where = place && place !== '*'
    ? h('button.link', { type: 'button', title: 'Show the rule', onclick: () => showRules({ only: [ruleOf(place)] }) }, detail)
    : detail;
  return h('li.entry', { key: `${field} ${entry}`, 'data-hypothesis': field === 'assume' && entry },
    h('div', null, what, h('p.muted', null, app.showsTheory && field === 'assume' && standingBadge(status, entry), where)),
    remover(own));
}

/** @param {Scenario} scenario @param {Status} status */
function entries(scenario, status) {
  const { listed, more } = entriesOf(scenario);
  if (!listed.length) return h('p.nothing', null, 'Nothing is supposed yet. What you click in the rules collects here.');
  return [h('ul.entries', { 'aria-label': 'Assumptions' }, listed.map(own => row(own, status))), more > 0 && h('p.muted', null, `and ${counted(more)} not listed`)];
}

/** What is set that only the Theory switch would otherwise show. @param {Scenario} scenario */
function settings({ marking, duals, override, semantics }) {
  const sentences = [
    marking && `The marking is ${marking}.`,
    duals === false && 'Nothing is false for lack of a rule.',
    !app.showsTheory && override && 'What you assume overrules the data.',
    !app.showsTheory && semantics && `The semantics is ${semantics}.`,
  ].filter(Boolean);
  return sentences.length > 0 && h('p.muted', null, sentences.join(' '));
}

/** @param {Status} status */
function remarks({ notes, warnings }) {
  const count = notes.filter(withoutFlags).length + warnings.length;
  return count > 0 && h('details.remarks', null,
    h('summary', null, plural(count, 'remark')),
    noteList(notes),
    warnings.map(one => h('p', null, diagnostic(one))));
}

export function scenarioPane() {
  const { scenario, status } = session;
  return h('section.pane.scenario', { id: 'scenario', tabindex: -1, 'aria-labelledby': 'scenario-title' },
    h('div.pane-head', null, h('h2', { id: 'scenario-title' }, 'Scenario'), h('span.count'), historyButtons()),
    status && h('div.pane-body', null,
      troubles(scenario, status),
      entries(scenario, status),
      settings(scenario),
      app.showsTheory && scenario.assume.length > 0 && kinds(status),
      remarks(status)),
    status && h('div.pane-foot', null, app.showsTheory && reading(scenario, status), h('div.actions', null, keepingButtons())));
}
