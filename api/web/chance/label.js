// A chance in a few characters, with what it was before the scenario.

/** @import {Chance} from '../types.js' */
import { becoming } from '../cases/cells.js';
import { h } from '../lib/dom.js';
import { percent } from '../lib/figures.js';

/** Two estimates of one chance differ, so a move counts only if it leaves the interval. @param {Chance | undefined} chance */
export function hasMoved(chance) {
  if (typeof chance?.before !== 'number') return false;
  const { before, true: now, interval } = chance;
  return interval ? before < interval[0] || before > interval[1] : percent(before) !== percent(now);
}

/** Where the goal can be unknown, its chance is a range. @param {Chance} chance */
function range({ true: least, unknown, interval }) {
  const ends = new Set([least, Math.min(1, least + unknown)].map(percent));
  return (interval ? '≈ ' : '') + [...ends].join(' to ');
}

/** @param {Chance} chance */
export const chanceText = chance => (hasMoved(chance) ? `${percent(chance.before ?? 0)} to ` : '') + range(chance);

/** @param {Chance | undefined} chance */
export const chanceLabel = chance => chance &&
  h('span.chance', { 'data-chance': chance.goal, title: chance.interval ? `Very likely between ${chance.interval.map(percent).join(' and ')}` : 'The chance that it is true' },
    hasMoved(chance) ? becoming(percent(chance.before ?? 0), range(chance)) : range(chance));
