// The semantics side by side: one row an atom, with those on which they disagree first.

/** @import {CompareAnswer, Comparison} from '../types.js' */
import { SEMANTICS } from '../explore/theory.js';
import { reason, session, situation } from '../session.js';
import { h } from '../lib/dom.js';
import { change } from '../lib/frames.js';
import { Resource } from '../lib/resource.js';
import { empty, glyph, noteList, plural, prose, searchBox, sentence, tick } from '../lib/widgets.js';
import { named } from '../words.js';

const MAX_ROWS = 100;
/** @type {Record<string, [tone: string, meaning: string]>} */
const STANDINGS = {
  settled: ['confirmed', 'The well-founded model decides it'],
  'true-wherever-decided': ['', 'Some partial stable model makes it true, and none false'],
  'false-wherever-decided': ['', 'Some partial stable model makes it false, and none true'],
  contested: ['unconfirmed', 'It is true in one partial stable model and false in another'],
  paradoxical: ['refuted', 'No partial stable model decides it'],
};
/** @type {Record<string, string>} */
const BASES = { proved: 'proved outright', default: 'rests on a default' };

const options = { search: '', all: true };
/** @type {Resource<CompareAnswer>} */
const answer = new Resource();

/** @param {Comparison} row @param {string[]} columns */
function line({ atom, values, agrees, reasons, standing, basis }, columns) {
  const [tone, meaning] = STANDINGS[standing ?? ''] ?? [];
  const remarks = [...reasons, ...(basis ? [BASES[basis]] : [])];
  return h('tbody', { key: atom, 'data-compared': atom, class: !agrees && 'differs' },
    h('tr', null,
      h('th', { scope: 'row' }, named(atom)),
      columns.map(name => h('td.mark', { title: `${name}: ${values[name] ?? 'no value'}` }, values[name] ? glyph(values[name]) : '–')),
      h('td.standing', null, standing && h('span.badge', { class: tone, title: meaning }, standing.replaceAll('-', ' ')))),
    remarks.length > 0 && h('tr.remarks', null,
      h('td', { colspan: columns.length + 2 }, remarks.map(remark => h('p.muted', null, prose(sentence(remark)))))));
}

/** @param {CompareAnswer} found */
function table({ semantics, rows, has_stable_model, has_answer_set, notes }) {
  const kept = rows.filter(row => (options.all || !row.agrees) && row.atom.toLowerCase().includes(options.search.toLowerCase()));
  const differing = rows.filter(row => !row.agrees).length;
  return [
    h('p', null, h('strong', null, differing ? `They disagree on ${plural(differing, 'atom')}. ` : 'They agree on every atom. '),
      has_stable_model === false && 'There is no stable model. ', has_answer_set === false && 'There is no answer set. ',
      h('span.muted', null, 'Where there are models, true means in all, false in none and unknown in some.')),
    !kept.length ? empty('No atom to list') : h('table.table.comparison', null,
      h('thead', null, h('tr', null, h('th', { scope: 'col' }, 'Atom'),
        semantics.map(name => h('th.mark', { scope: 'col', title: SEMANTICS[name] }, name)), h('th', { scope: 'col' }, 'Standing'))),
      kept.slice(0, MAX_ROWS).map(row => line(row, semantics))),
    kept.length > MAX_ROWS && h('p.muted', null, `and ${plural(kept.length - MAX_ROWS, 'other atom')}; search to find one`),
    noteList(notes),
  ];
}

export function compareTool() {
  const request = { ...session.scenario, semantics: undefined };
  return [
    h('div.tool-head', null,
      h('h3.grow', null, 'Does a conclusion depend on the semantics?'),
      tick('Agreements too', options.all, () => change(options, { all: !options.all })),
      searchBox('Search atoms', options.search, search => change(options, { search }))),
    h('div.tool-body', { tabindex: 0 }, answer.show(situation(), signal => reason('compare', request, signal), table)),
  ];
}
