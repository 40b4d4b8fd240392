// What the whole page shares: who is looking, at which base, on which page, and with what selected there.

/** @import {Identity, Revision} from './types.js' */
import { change, redraw } from './lib/frames.js';
import { ask, credentials, path } from './lib/http.js';
import { recall, remember } from './lib/storage.js';

const FIRST_EXAMPLE = 'lending';
/** The state of a history entry that the page made, as opposed to a link that was followed. */
const OWN = { isOwn: true };

export const app = {
  /** @type {Identity | null} */
  identity: null,
  /** @type {Revision[] | null} */
  bases: null,
  kb: '',
  /** The query of the page's address, which holds what is selected, so that a reload keeps it. */
  query: new URLSearchParams(),
  /** The page that is drawn. */
  page: '',
  showsTheory: recall('theory', false),
  /** Why the page could not start. @type {unknown} */
  error: undefined,
};

export const canEdit = () => app.identity?.role === 'editor';
export const currentBase = () => app.bases?.find(base => base.kb === app.kb);

/** @param {string} name */
export const selected = name => app.query.get(name) ?? '';

/** @typedef {Record<string, string | string[]>} Selection an empty value takes its name out */

/** @param {URLSearchParams} start @param {Selection} changes */
function changed(start, changes) {
  const query = new URLSearchParams(start);
  for (const [name, values] of Object.entries(changes)) {
    query.delete(name);
    for (const value of [values].flat()) if (value) query.append(name, value);
  }
  return query;
}

/** @param {string} [fragment] */
export const writeAddress = (fragment = location.hash) => history.replaceState(OWN, '', `?${app.query}${fragment}`);

/** Changes what is selected, with no step for the browser's Back. @param {Selection} changes */
export function keep(changes) {
  app.query = changed(app.query, changes);
  writeAddress();
  redraw();
}

/** Asks again who the user is and which bases there are. */
export async function refresh() {
  /** @type {Identity} */
  const identity = await ask('GET', path`/identity`);
  /** @type {Revision[] | null} */
  const bases = identity.role ? (await ask('GET', path`/kbs`)).kbs : null;
  const names = (bases ?? []).map(base => base.kb);
  const kb = app.kb || ([recall('kb', ''), FIRST_EXAMPLE, ...names].find(name => names.includes(name)) ?? '');
  change(app, { identity, bases, kb, error: undefined });
  if (kb) keep({ kb });
}

/** @param {string} token empty to sign out */
export async function signIn(token) {
  const before = credentials.token;
  credentials.token = token;
  const isValid = /^[\w-]*$/.test(token) && (!token || (await ask('GET', path`/identity`)).role);
  if (!isValid) {
    credentials.token = before;
    throw new Error('The server does not know this token.');
  }
  remember('token', token || null);
  await refresh();
}

/** A page of a base. Within one base, the other pages keep what is selected on them. @param {string} kb @param {string} page @param {Selection} [selection] */
export const address = (kb, page, selection) =>
  `?${changed(kb === app.kb ? app.query : new URLSearchParams(), { kb, page, ...selection })}`;

export function readAddress() {
  const query = new URLSearchParams(location.search);
  change(app, { kb: query.get('kb') ?? '', query });
}

/** @param {string} kb @param {string} page empty for the one that the base opens on @param {Selection} [selection] */
export function go(kb, page, selection) {
  history.pushState(OWN, '', address(kb, page, selection) + (kb === app.kb ? location.hash : ''));
  remember('kb', kb);
  readAddress();
}
