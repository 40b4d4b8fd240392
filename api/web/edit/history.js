// The page of a base's revisions, and of what each changed.

/** @import {Diff, Revision} from '../types.js' */
import { canEdit, readAddress, refresh } from '../app.js';
import { h } from '../lib/dom.js';
import { change } from '../lib/frames.js';
import { ask, download, path } from '../lib/http.js';
import { complain, field, showDialog } from '../lib/overlays.js';
import { Resource } from '../lib/resource.js';
import { button, choice, noteList, when } from '../lib/widgets.js';
import { changeList } from '../words.js';
import { commit } from './saving.js';

const PAGE = 100;
const state = { base: '', chosen: 0, against: '', limit: PAGE };
/** @type {Resource<{revisions: Revision[]}>} */
const revisions = new Resource();
/** @type {Resource<Diff>} */
const difference = new Resource();

/** @param {string} line */
const patchLine = line => h('div', { class: { '+': 'added', '-': 'removed', '@': 'muted' }[line[0]] }, line || ' ');

/** @param {Diff['sources'][number]} source */
export const patchOf = ({ name, patch }) =>
  h('div.patch', { tabindex: 0, role: 'group', 'aria-label': `Changes to ${name}` },
    h('div.patch-name', null, name), patch.trimEnd().split('\n').map(patchLine));

/** @param {Diff} diff */
function changes({ rules, conclusions, sources, notes }) {
  /** @param {Diff['rules'][number]} rule */
  const ruleLines = ({ from, to }) => [from && patchLine(`- ${from}`), to && patchLine(`+ ${to}`)];
  const none = h('p.muted', null, 'None.');
  return [
    noteList(notes),
    h('h3', null, 'Changed conclusions'),
    conclusions.length ? changeList(conclusions) : none,
    h('h3', null, 'Changed rules and facts'),
    rules.length ? h('div.patch', { tabindex: 0, role: 'group', 'aria-label': 'Changed rules' }, rules.map(ruleLines)) : none,
    h('h3', null, 'Changed lines'),
    sources.length ? sources.map(patchOf) : none,
  ];
}

/** @param {Revision} base @param {number} revision */
const revert = (base, revision) => showDialog({
  title: `Revert to revision ${revision}?`,
  body: h('p', null, `This makes revision ${base.revision + 1}, with the files of revision ${revision}. No history is lost.`),
  action: 'Revert',
  submit: () => commit(base.kb, { revert: revision }, base.revision).finally(refresh),
});

/** @param {Revision} base */
const remove = base => showDialog({
  title: `Delete ${base.kb}?`,
  body: [h('p', null, 'Its whole history and its saved scenarios go with it, for good.'), field('Type its name to confirm', 'name')],
  action: 'Delete',
  danger: true,
  submit: async ({ name }) => {
    if (name.trim() !== base.kb) throw new Error('That is not its name.');
    await ask('DELETE', path`/kbs/${base.kb}`, { headers: { 'If-Match': `"${base.revision}"` } });
    history.replaceState(null, '', location.pathname);
    readAddress();
    await refresh();
  },
});

/** @param {Revision} one */
const row = ({ revision, message, author, time }) =>
  h('li', { key: revision },
    h('button.row.revision', { type: 'button', 'aria-current': revision === state.chosen, onclick: () => change(state, { chosen: revision, against: '' }) },
      h('span.badge', null, revision),
      h('span.grow', null, h('span.message', null, message), h('span.muted', null, `${author}, `, when(time)))));

/** @param {Revision} base */
export function historyPage(base) {
  const identity = `${base.kb} ${base.revision} ${base.time}`;
  if (identity !== state.base) Object.assign(state, { base: identity, chosen: base.revision, against: '' });
  const { chosen } = state;
  const from = state.against || String(chosen - 1);
  const [list, diff] = [path`/kbs/${base.kb}/revisions?limit=${state.limit}`, path`/kbs/${base.kb}/diff?from=${from}&to=${chosen}`];
  const others = [...new Set([chosen - 1, ...(revisions.value?.revisions ?? []).map(one => one.revision)])].filter(one => one !== chosen);
  return h('main.split', { key: `history ${base.kb}` },
    h('section.pane.side', { 'aria-labelledby': 'history-title' },
      h('div.pane-head', null, h('h2', { id: 'history-title' }, 'Revisions'), h('span.count', null, base.revision)),
      revisions.show([identity, list], signal => ask('GET', list, { signal }), found =>
        h('ul.rows', null, found.revisions.map(row), found.revisions.length < base.revision &&
          h('li', null, button('Earlier revisions', () => change(state, { limit: state.limit + PAGE }), { class: 'bare' })))),
      h('div.pane-foot', null, h('div.actions', null,
        button('Export', () => download(path`/export?kb=${base.kb}`, `${base.kb}.jsonl`).catch(complain)),
        canEdit() && button('Delete the base…', () => remove(base))))),
    h('section.pane', { 'aria-labelledby': 'revision-title' },
      h('div.pane-head', null,
        h('h2', { id: 'revision-title' }, `Revision ${chosen}`),
        choice('against', from, others.map(one => [String(one), one ? `revision ${one}` : 'the empty base']), against => change(state, { against })),
        h('span.count'),
        canEdit() && chosen < base.revision && button('Revert to this…', () => revert(base, chosen), { class: 'primary' })),
      h('div.pane-body.diff', { tabindex: 0 }, difference.show([identity, diff], signal => ask('GET', diff, { signal }), changes))));
}
