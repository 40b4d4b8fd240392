// The smallest sets of assumptions that would give a conclusion.

/** @import {Explanation, HowAnswer} from '../types.js' */
import { app } from '../app.js';
import { hasChances } from '../chance/asking.js';
import { percent } from '../lib/figures.js';
import { placeInWords, ruleOf, split } from '../lib/literals.js';
import { showRules } from '../explore/rules.js';
import { amend, reason, session, situation } from '../session.js';
import { h } from '../lib/dom.js';
import { change } from '../lib/frames.js';
import { Resource } from '../lib/resource.js';
import { button, choice, empty, noteList, plural, prose, sentence, tick } from '../lib/widgets.js';
import { named } from '../words.js';
import { selectedAtom } from './selection.js';

const PAGE = 10;
const AMONG = [
  ['', 'what fits best'],
  ['occurrences', 'all conditions'],
  ['marked', 'marked conditions'],
  ['inputs', 'inputs'],
  ['literals', 'literals everywhere'],
];

const options = { sign: '', among: '', confirmed: false, likeliest: false, limit: PAGE };
/** @type {Resource<HowAnswer>} */
const answer = new Resource();

/** @param {Partial<typeof options>} changes */
const ask = changes => change(options, { limit: PAGE, ...changes });

/** @param {Explanation} explanation @param {number} at */
function card({ assume, confirmed, refuted, probability }, at) {
  const light = () => change(session, { lit: assume });
  const apply = () => amend(now => ({ assume: [...new Set([...now.assume, ...assume])] }));
  const parts = assume.map(split);
  const only = parts.filter(({ place }) => place !== '*').map(({ place }) => ruleOf(place));
  const about = parts.filter(({ place }) => place === '*').map(({ literal }) => literal);
  /** @param {{literal: string, place: string}} part */
  const part = ({ literal, place }) => {
    const standing = confirmed.includes(literal) ? 'confirmed' : refuted.includes(literal) ? 'refuted' : 'unconfirmed';
    return h('span.supposed', app.showsTheory ? { class: standing, title: standing } : null, named(literal), h('span.muted', null, placeInWords(place)));
  };
  return h('li.explanation', { key: assume.join(' '), class: session.lit === assume && 'lit', onpointerenter: light },
    h('span.muted', null, at + 1),
    h('div.supposeds', null, parts.map(part)),
    typeof probability === 'number' && h('span.chance', { title: 'The chance that all of this happens' }, percent(probability)),
    button('Its rules', () => showRules({ only, about }), { class: 'bare', onfocus: light }),
    button('Apply', apply, { 'aria-label': `Apply explanation ${at + 1}`, onfocus: light }));
}

/** One of those that differ only in a value that no rule reads. @param {Explanation[]} all */
const distinct = all => [...new Map(all.toReversed().map(one => [(one.pattern ?? one.assume).join(' '), one])).values()].sort((a, b) => all.indexOf(a) - all.indexOf(b));

/** @param {HowAnswer} found */
function explanations(found) {
  const notes = noteList(found.notes);
  if (found.explanations[0]?.assume.length === 0) return empty('It already is', h('p', null, 'Nothing more has to be assumed.'));
  if (!found.explanations.length) {
    return empty(found.complete ? 'No such assumptions would do it' : found.reason ? 'None was found' : 'None was found in time', app.showsTheory && found.reason && h('p', null, prose(sentence(found.reason))),
      found.failing?.map(failure => h('p', null, prose(sentence(failure)))), notes, h('div.actions', null,
      Boolean(found.with_override?.length || found.wider_with_override?.length) && button('Overrule the data', () => amend(() => ({ override: true })), { class: 'primary' }),
      found.among !== 'occurrences' && button('Try all conditions', () => ask({ among: 'occurrences' }))));
  }
  const among = app.showsTheory ? ` among ${AMONG.find(([name]) => name === found.among)?.[1]}` : '';
  const ways = distinct(found.explanations);
  return [
    h('p.muted', null, `${found.complete ? '' : 'The first '}${plural(ways.length, 'way')}${among}, ${typeof ways[0].probability === 'number' ? 'likeliest' : 'smallest'} first. Point at one to see it in the rules.`),
    h('ol.explanations', null, ways.map(card)),
    notes,
    !found.complete && button('Find more', () => ask({ limit: options.limit * 2 })),
  ];
}

/** Where the base's own candidates give nothing, any condition is tried. @param {{among?: string}} request @param {AbortSignal} signal */
async function search(request, signal) {
  /** @type {HowAnswer} */
  const found = await reason('how', request, signal);
  const isSettled = request.among || found.among === 'occurrences' || found.explanations.length || found.with_override?.length;
  return isSettled ? found : reason('how', { ...request, among: 'occurrences' }, signal);
}

export function howTool() {
  const request = {
    ...session.scenario,
    goal: [options.sign + selectedAtom()],
    among: options.among || undefined,
    all_confirmed: app.showsTheory && options.confirmed,
    likeliest: hasChances() && options.likeliest,
    limit: options.limit,
  };
  return [
    h('div.tool-head', null,
      h('h3', null, 'How could “', named(selectedAtom()), '”'),
      choice('become', options.sign, [['', 'true'], ['-', 'false']], sign => ask({ sign })),
      hasChances() && tick('Likeliest first', options.likeliest, () => ask({ likeliest: !options.likeliest })),
      app.showsTheory && [
        choice('by assuming', options.among, AMONG, among => ask({ among })),
        tick('Confirmed only', options.confirmed, () => ask({ confirmed: !options.confirmed })),
      ]),
    h('div.tool-body', { tabindex: 0 },
      answer.show([situation(), request], signal => search(request, signal), explanations)),
  ];
}
