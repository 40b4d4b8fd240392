// The frame of the page, and its start.

/** @import {Revision} from './types.js' */
import { address, app, canEdit, currentBase, go, readAddress, refresh, selected, signIn } from './app.js';
import { batchPage } from './batch/page.js';
import { mayHaveCases } from './cases/outline.js';
import { casesPage } from './cases/page.js';
import { createBase } from './edit/creating.js';
import { draftsOf } from './edit/drafts.js';
import { historyPage } from './edit/history.js';
import { editPage } from './edit/page.js';
import { explorePage } from './explore/page.js';
import { showKeys } from './keys.js';
import { h, patch, withValue } from './lib/dom.js';
import { keepingFocus } from './lib/focus.js';
import { change, drawWith } from './lib/frames.js';
import { complain, field, overlays } from './lib/overlays.js';
import { recall, remember } from './lib/storage.js';
import { button, empty, failure, iconButton, loading } from './lib/widgets.js';
import { attach, session } from './session.js';

/** @type {Record<string, [label: string, draw: (base: Revision) => import('./lib/dom.js').Content]>} */
const PAGES = {
  cases: ['Cases', casesPage],
  explore: ['Rules', explorePage],
  batch: ['Batch', batchPage],
  edit: ['Edit', editPage],
  history: ['History', historyPage],
};
const gate = { /** @type {unknown} */ error: undefined };

function toggleTheme() {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  dataset.theme = isDark ? 'light' : 'dark';
  remember('theme', dataset.theme);
}

function toggleTheory() {
  change(app, { showsTheory: !app.showsTheory });
  remember('theory', app.showsTheory);
}

const pageNames = () => Object.keys(PAGES).filter(name => name !== 'cases' || mayHaveCases());

/** @param {string} page */
function pageLink(page) {
  /** @type {import('./app.js').Selection} */
  const selection = page === app.page ? { case: '' } : {};
  /** @param {MouseEvent} event */
  const onclick = event => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(app.kb, page, selection);
  };
  return h('a.tab', { key: page, href: address(app.kb, page, selection), 'aria-current': page === app.page && 'page', onclick },
    PAGES[page][0], page === 'edit' && draftsOf(app.kb).size > 0 && h('span.dot', { role: 'img', 'aria-label': ', unsaved changes' }));
}

function header() {
  const { bases, identity } = app;
  return h('header.top', null,
    h('h1', null, h('img', { src: 'web/icon.svg', alt: '', width: 22, height: 22 }), h('span', null, 'Suppose')),
    bases && bases.length > 0 && h('select', { 'aria-label': 'Base', value: app.kb, onchange: withValue(kb => go(kb, '')) },
      bases.map(base => h('option', { value: base.kb }, base.kb))),
    currentBase() && h('nav', { 'aria-label': 'Pages' }, pageNames().map(pageLink)),
    h('span.grow'),
    h('span.connection', { role: 'status' }, session.connection === 'lost' ? [h('span.spinner'), 'Reconnecting…'] : session.isBusy && [h('span.spinner'), 'Working…']),
    canEdit() && button('New base…', createBase, { class: 'bare' }),
    identity?.name && [h('span.muted', null, `${identity.name} (${identity.role})`), button('Sign out', () => signIn('').catch(complain), { class: 'bare' })],
    button([h('span.switch'), 'Theory'], toggleTheory, { class: 'bare', role: 'switch', 'aria-checked': app.showsTheory, title: 'Markings, extensors, models and semantics' }),
    iconButton('keys', 'Keyboard shortcuts', showKeys, { class: 'keys' }),
    iconButton('theme', 'Switch between light and dark', toggleTheme));
}

function signInForm() {
  /** @param {SubmitEvent} event */
  const onsubmit = event => {
    event.preventDefault();
    const token = String(new FormData(/** @type {HTMLFormElement} */ (event.target)).get('token')).trim();
    signIn(token).then(() => undefined, error => error).then(error => change(gate, { error }));
  };
  return h('form.card', { onsubmit },
    h('h2', null, 'Sign in'),
    h('p.muted', null, 'This server asks for a token. Whoever runs it makes one with ', h('code', null, 'suppose token create'), '.'),
    field('Token', 'token', { type: 'password' }),
    gate.error !== undefined && failure(gate.error),
    h('button.button.primary', null, 'Sign in'));
}

const start = () => refresh().catch(error => change(app, { error }));

function main() {
  const base = currentBase();
  if (base) return PAGES[app.page][1](base);
  let content = loading();
  if (app.error) content = failure(app.error, start);
  else if (app.identity && !app.identity.role) content = signInForm();
  else if (app.bases) {
    content = empty(app.kb ? `There is no base “${app.kb}”` : 'There is no base yet',
      h('p', null, app.bases.length ? 'Choose another above.' : 'A base is a set of rules, with the tables that they read. Drop a CSV file, a workbook or a DMN model here to start one.'),
      canEdit() && button('Create a base', createBase, { class: 'primary' }));
  }
  return h('main.centred', null, content);
}

const root = /** @type {HTMLElement} */ (document.getElementById('app'));
document.documentElement.dataset.theme = recall('theme', '');
addEventListener('popstate', readAddress);
readAddress();
start();
drawWith(() => {
  attach(currentBase()?.kb ?? '');
  const names = pageNames();
  app.page = names.includes(selected('page')) ? selected('page') : names[0];
  document.title = app.kb ? `${app.kb} · Suppose` : 'Suppose';
  keepingFocus(() => patch(root, [header(), main(), overlays()]));
});
