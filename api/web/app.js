// What the whole page shares: who is looking, at which base, on which page.

/** @import {Identity, Revision} from './types.js' */
import { change } from './lib/frames.js';
import { ask, credentials, path } from './lib/http.js';
import { recall, remember } from './lib/storage.js';

const FIRST_EXAMPLE = 'loan';

export const app = {
  /** @type {Identity | null} */
  identity: null,
  /** @type {Revision[] | null} */
  bases: null,
  kb: '',
  page: 'explore',
  /** Why the page could not start. @type {unknown} */
  error: undefined,
};

export const canEdit = () => app.identity?.role === 'editor';
export const currentBase = () => app.bases?.find(base => base.kb === app.kb);

/** Asks again who the user is and which bases there are. */
export async function refresh() {
  /** @type {Identity} */
  const identity = await ask('GET', path`/identity`);
  /** @type {Revision[] | null} */
  const bases = identity.role ? (await ask('GET', path`/kbs`)).kbs : null;
  const names = (bases ?? []).map(base => base.kb);
  const kb = app.kb || ([recall('kb', ''), FIRST_EXAMPLE, ...names].find(name => names.includes(name)) ?? '');
  change(app, { identity, bases, kb, error: undefined });
  if (kb) history.replaceState(null, '', address(kb, app.page) + location.hash);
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

/** @param {string} kb @param {string} page */
export const address = (kb, page) => `?${new URLSearchParams(page === 'explore' ? { kb } : { kb, page })}`;

export function readAddress() {
  const query = new URLSearchParams(location.search);
  change(app, { kb: query.get('kb') ?? '', page: query.get('page') ?? 'explore' });
}

/** @param {string} kb @param {string} page */
export function go(kb, page) {
  history.pushState(null, '', address(kb, page) + (kb === app.kb ? location.hash : ''));
  remember('kb', kb);
  readAddress();
}
