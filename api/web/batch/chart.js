// Which changes of a batch matter most, and which way each sends a result.

/** @import {BatchAnswer, Cause, Effect, Truth} from '../types.js' */
import { h } from '../lib/dom.js';
import { counted } from '../lib/figures.js';
import { change } from '../lib/frames.js';
import { placeInWords, split } from '../lib/literals.js';
import { icon, noteList, notice, plural, searchBox, valueLabel } from '../lib/widgets.js';
import { inWords, named } from '../words.js';

const CHARTS = 12;
const options = { search: '' };

/** @param {Record<string, number>} to */
const directions = to => Object.entries(to).map(([value, rows]) =>
  h('span.shift', { 'data-to': value, 'data-rows': rows }, icon('arrow'), valueLabel(/** @type {Truth} */ (value)), ` in ${counted(rows)}`));

/** @param {Cause} cause */
function bar({ change: entry, rows, to }) {
  const { literal, place } = split(entry);
  return h('li', { 'data-change': entry },
    h('span.cause', null, named(literal), place && h('span.muted', null, ` assumed ${placeInWords(place)}`)),
    h('span.track', null, Object.entries(to).map(([value, count]) => h(`span.share-bar.is-${value}`, { style: { width: `${(100 * count) / rows}%` } }))),
    h('span.share', null, directions(to), ` of ${counted(rows)}`));
}

/** @param {Effect} effect @param {number} rows */
const chart = ({ atom, base, to, causes }, rows) =>
  h('figure.chart', { key: atom, 'data-chart': atom },
    h('figcaption', null, h('strong', null, named(atom)), valueLabel(base), directions(to), h('span.muted', null, `of ${plural(rows, 'row')}`)),
    h('ul', null, causes.map(bar)));

/** @param {BatchAnswer} summary */
export function chartPane({ rows, errors, effects, notes }) {
  const flipped = effects?.filter(effect => effect.flips > 0) ?? [];
  const matches = (/** @type {Effect} */ { atom }) => !options.search || `${atom} ${inWords(atom) ?? ''}`.toLowerCase().includes(options.search.toLowerCase());
  const kept = flipped.length > CHARTS ? flipped.filter(matches) : flipped;
  return h('section.pane.charts', { 'aria-labelledby': 'chart-title' },
    h('div.pane-head', null,
      h('h3', { id: 'chart-title' }, 'Which changes matter'),
      h('span.count', null, 'A bar counts rows, and is not a probability'),
      flipped.length > CHARTS && searchBox('Search results', options.search, search => change(options, { search }))),
    h('div.pane-body', { tabindex: 0 },
      errors > 0 && notice('warning', h('p', null, `${plural(errors, 'row')} could not be answered. The last column says why.`)),
      noteList(notes),
      !flipped.length && h('p.muted', null, effects ? 'No row changed a result.' : 'Only a table of scenarios or a sweep is charted.'),
      kept.slice(0, CHARTS).map(effect => chart(effect, rows)),
      kept.length > CHARTS && h('p.muted', null, `and ${plural(kept.length - CHARTS, 'other result')}`)));
}
