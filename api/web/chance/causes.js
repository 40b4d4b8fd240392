// How likely one goal is, and a chart of the uncertain events that it owes its chance to.

/** @import {Chance, Importance} from '../types.js' */
import { add } from '../cases/supposing.js';
import { h } from '../lib/dom.js';
import { percent } from '../lib/figures.js';
import { button, loading, plural } from '../lib/widgets.js';
import { named } from '../words.js';
import { Chances, estimateNotice } from './asking.js';
import { chanceLabel, hasMoved } from './label.js';

const MOST_BARS = 12;
const chances = new Chances();

/** @param {Importance} importance @param {number} scale */
function bar({ draw, probability, on, off, share }, scale) {
  const supposing = [[off, 'without it'], [on, 'with it']].flatMap(([own, words]) => (typeof own === 'number' ? `${percent(own)} ${words}` : []));
  const size = Math.abs(share ?? 0);
  return h('li.cause-bar', { key: draw, 'data-draw': draw, class: (share ?? 0) < 0 && 'protects' },
    h('span.cause-name', null, named(draw), h('span.muted', { title: 'Its own probability' }, ` (${percent(probability)})`)),
    h('span.track', null, h('span.share-bar', { style: { width: `${(100 * size) / scale}%` } })),
    h('span.cause-share', null, typeof share === 'number' && (share < 0 ? 'protects' : percent(share))),
    h('span.muted.cause-effect', null, supposing.join(', ')),
    button('Prevent', () => add({ set: [`-${draw}`] }), { class: 'bare', 'aria-label': `Prevent ${draw}`, disabled: chances.resource.isStale }));
}

/** @param {Importance[]} all */
function chart(all) {
  const size = (/** @type {Importance} */ own) => Math.abs(own.share ?? own.difference ?? 0);
  const ranked = all.filter(own => own.difference !== 0).sort((a, b) => size(b) - size(a));
  if (!ranked.length) return h('p.muted', null, 'No uncertain event changes this chance.');
  return h('figure.causes', null,
    h('figcaption', null, h('strong', null, 'What matters most'),
      h('p.muted', null, 'A bar is the share of the chance that would go if the event never happened. Causes overlap, so the shares need not add up to 100%.')),
    h('ul', null, ranked.slice(0, MOST_BARS).map(own => bar(own, Math.max(1, size(ranked[0]))))),
    ranked.length > MOST_BARS && h('p.muted', null, `and ${plural(ranked.length - MOST_BARS, 'other event')}`));
}

/** @param {Chance} chance @param {number} kept */
const summary = (chance, kept) => [
  h('p.chance-headline', null, chanceLabel(chance), hasMoved(chance) && h('span.muted', null, `The scenario ${chance.true > (chance.before ?? 0) ? 'raises' : 'lowers'} it.`)),
  chance.interval && h('p.muted', null, `It is very likely between ${chance.interval.map(percent).join(' and ')}. Only exact chances have a chart of causes.`),
  chance.unknown > 0 && h('p.muted', null, 'This is a range, as the outcome also waits on something that has no value and no probability.'),
  chance.conflict > 0 && h('p.muted', null, `With a chance of ${percent(chance.conflict)}, the rules contradict one another about it.`),
  kept < 1 && h('p.muted', null, `This is among the ${percent(kept)} of possibilities that fit the evidence and the constraints.`),
];

/** @param {string} goal */
export function causes(goal) {
  const found = chances.load([goal], true);
  const chance = found?.byGoal.get(goal);
  return h('div.chance-report', { class: chances.resource.isStale && chance && 'stale' },
    chances.trouble() ?? (found && chance ? [summary(chance, found.answer.kept), chance.importance && chart(chance.importance)] : loading()),
    estimateNotice());
}
