// What follows, with what the scenario changed at the top.

/** @import {Conclusion, ConclusionPage} from '../types.js' */
import { app, selected } from '../app.js';
import { Chances, estimateNotice, hasChances } from '../chance/asking.js';
import { chanceLabel } from '../chance/label.js';
import { h } from '../lib/dom.js';
import { LongList } from '../lib/long-list.js';
import { remember } from '../lib/storage.js';
import { empty, iconButton, loading, plural, searchBox, transition, valueLabel } from '../lib/widgets.js';
import { select } from '../tools/selection.js';
import { look, session } from '../session.js';

const list = new LongList(37, (first, count) => look({ conclusions: { ...session.view.conclusions, first, count } }));
const chances = new Chances();

/** @param {string} atom */
function togglePin(atom) {
  const before = session.view.pinned;
  const pinned = before.includes(atom) ? before.filter(other => other !== atom) : [...before, atom];
  remember(`pinned.${session.kb}`, pinned);
  look({ pinned });
}

/** @param {string} search */
function narrow(search) {
  list.reset();
  look({ conclusions: { ...session.view.conclusions, first: 0, search } });
}

/** @param {Conclusion} conclusion @param {string | false} [heading] */
function row({ literal, wording, value, was }, heading) {
  const chance = chances.resource.error ? undefined : chances.resource.value?.byGoal.get(literal);
  const isPinned = session.view.pinned.includes(literal);
  return h('li', { key: literal },
    heading && h('h3.group', null, heading),
    h('div.conclusion', { 'data-atom': literal, 'data-value': value, class: [was && 'changed', literal === selected('atom') && 'selected'] },
      h('button.conclusion-main', { type: 'button', onclick: () => select(literal) },
        h('span.named', null, wording && h('span.wording', null, wording),
          (!wording || app.showsTheory) && literal !== `on("${wording}")` && h('code', { class: wording && 'muted' }, literal)),
        h('span.standing', null,
          was ? transition({ from: was, to: value ?? null }) : valueLabel(value),
          hasChances() && (value === 'unknown' || was) && chanceLabel(chance))),
      iconButton('pin', `Pin ${literal}`, () => togglePin(literal), { class: 'pin', 'aria-pressed': isPinned })));
}

/** @param {ConclusionPage} page @param {number} at */
function headingAt({ changed, pinned }, at) {
  if (at === changed) return changed ? 'Unchanged' : pinned.length > 0 && 'All';
  return at === 0 && `Changed by the scenario (${changed.toLocaleString('en')})`;
}

/** @param {ConclusionPage} page */
function body(page) {
  if (!page.total) return empty('Nothing to list', h('p', null, 'Nothing that this base shows is true or in doubt.'));
  if (!page.matching) return empty('No conclusion matches');
  return list.draw('Conclusions', page.matching, page.first, page.rows.map((one, at) => row(one, headingAt(page, page.first + at))));
}

export function conclusionsPane() {
  const page = session.conclusions;
  // What is true or false whatever the draws are needs no chance.
  chances.load([...(page?.pinned ?? []), ...(page?.rows ?? [])].filter(own => own.value === 'unknown' || own.was).map(own => own.literal));
  return h('section.pane.conclusions', { id: 'conclusions', tabindex: -1, 'aria-labelledby': 'conclusions-title' },
    h('div.pane-head', null,
      h('h2', { id: 'conclusions-title' }, 'Conclusions'),
      h('span.count', null, page?.total.toLocaleString('en')),
      searchBox('Search conclusions', session.view.conclusions.search, narrow)),
    h('p.unseen', { role: 'status' }, page && `The scenario changes ${plural(page.changed, 'conclusion')}.`),
    chances.trouble() ?? estimateNotice(),
    page && page.pinned.length > 0 &&
      h('ul.pinned', { 'aria-label': 'Pinned goals' }, page.pinned.map((one, at) => row(one, at === 0 && 'Pinned goals'))),
    page ? body(page) : loading());
}
