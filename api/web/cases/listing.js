// Which cases the grid lists, and their rows, which are fetched a block at a time.

/** @import {CasePage, CaseRow} from '../types.js' */
import { app, go, keep, selected } from '../app.js';
import { hasChances } from '../chance/asking.js';
import { Grid } from '../lib/grid.js';
import { complain } from '../lib/overlays.js';
import { Resource } from '../lib/resource.js';
import { fragment, reason, revision, session } from '../session.js';

const BLOCK = 100;

export const grid = new Grid();
/** The first block, which brings the totals. @type {Resource<CasePage>} */
export const head = new Resource();
/** Two blocks cover the view. @type {Resource<CasePage>[]} */
const blocks = [new Resource(), new Resource()];

/** The tests and the order, as `table` takes them too. */
export const listing = () => ({
  rows: selected('rows') || undefined,
  filter: [...app.query.getAll('filter'), ...selected('search').split(/\s+/).filter(Boolean).map(word => `~${word}`)],
  sort: app.query.getAll('sort'),
  chances: app.query.getAll('sort').some(own => own.endsWith('_chance')) && hasChances(),
  changed: Boolean(selected('changed') && fragment()),
});

/** @param {import('../app.js').Selection} changes */
export function relist(changes) {
  grid.moveTo(0);
  keep(changes);
}

/** Adds a test, in place of any that start the same, or takes it out if it is there. @param {string} test @param {string} [start] */
export function toggleFilter(test, start = test) {
  const all = app.query.getAll('filter');
  relist({ filter: [...all.filter(own => !own.startsWith(start)), ...(all.includes(test) ? [] : [test])] });
}

/** A scenario from a link may be of an older revision, until the server has carried it over. */
export const isScenarioKnown = () => Boolean(session.status) || !fragment();

/** @param {object} more @param {AbortSignal} [signal] @returns {Promise<CasePage>} */
export const fetchCases = (more, signal) => reason('cases', { scenario: session.scenario, ...listing(), ...more }, signal);

/** What the rows depend on. */
export const question = () => [session.kb, revision(), session.scenario, listing()];

/** @param {number} block */
function page(block) {
  const resource = block ? blocks[block % 2] : head;
  const subject = [session.kb, revision(), selected('rows'), block];
  return resource.load([question(), block], signal => fetchCases({ offset: block * BLOCK, limit: BLOCK }, signal), subject);
}

export const totals = () => (isScenarioKnown() ? page(0) : undefined);

/** @param {number} place @returns {CaseRow | undefined} */
export const rowAt = place => page(Math.floor(place / BLOCK))?.rows[place % BLOCK];

/** @param {string} own empty for the grid */
export const openCase = own => go(app.kb, 'cases', { case: own });

/** Opens the case that is some rows on in the grid. @param {number} step */
export async function moveToCase(step) {
  const known = head.value?.rows.findIndex(row => row.case === selected('case')) ?? -1;
  const place = (known < 0 ? grid.cursor : known) + step;
  const found = place >= 0 && (await fetchCases({ offset: place, limit: 1 }).catch(complain));
  if (!found || !found.rows.length) return;
  grid.moveTo(place);
  keep({ case: found.rows[0].case });
}
