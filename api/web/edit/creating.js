// A new base, from files that are chosen or dropped on the page.

/** @import {CasePage, Outline} from '../types.js' */
import { app, canEdit, currentBase, go, refresh } from '../app.js';
import { h, withValue } from '../lib/dom.js';
import { change } from '../lib/frames.js';
import { ask, path } from '../lib/http.js';
import { complain, field, showDialog } from '../lib/overlays.js';
import { encode } from './files.js';
import { upload } from './saving.js';
import { WITHOUT_TABLE, starter } from './starter.js';

const TABLE = /\.(csv|tsv|xls[xm]?|parquet|jsonl|ndjson)$/i;
const form = { name: '', isNamed: false, files: /** @type {File[]} */ ([]) };

/** @param {File[]} files */
function take(files) {
  const stem = files[0]?.name.replace(/\.[^.]*$/, '').replace(/[^\p{L}\p{N}_.-]+/gu, ' ').trim() ?? '';
  change(form, { files, name: form.isNamed ? form.name : stem });
}

/** @param {string} kb */
async function addStarter(kb) {
  /** @type {Outline} */
  const { cases } = await ask('GET', path`/kbs/${kb}/outline`);
  if (!cases) return;
  /** @type {CasePage} */
  const { rows } = await ask('POST', path`/kbs/${kb}/cases`, { body: { limit: 500 } });
  const put = [{ name: 'policy.lp', text: starter(cases, rows) }];
  await ask('POST', path`/kbs/${kb}/revisions`, { body: { put, message: 'Add a starter rule' } });
}

async function create() {
  const [kb, files] = [form.name.trim(), await Promise.all(form.files.map(encode))];
  const tables = files.filter(file => TABLE.test(file.name));
  // A model reads its cases from the table of that name.
  if (tables.length === 1 && files.some(file => /\.dmn$/i.test(file.name))) tables[0].name = tables[0].name.replace(/^.*\./, 'cases.');
  const body = { put: files.length ? files : [{ name: 'rules.lp', text: WITHOUT_TABLE }], message: 'Create the base' };
  await ask('POST', path`/kbs/${kb}/revisions`, { body, headers: { 'If-None-Match': '*' } });
  if (files.length && tables.length === files.length) await addStarter(kb).catch(complain);
  await refresh();
  go(kb, files.length ? '' : 'edit');
}

/** @param {File[]} files */
function startFrom(files) {
  form.isNamed = false;
  take(files);
  const onchange = (/** @type {Event} */ event) => take([...(/** @type {HTMLInputElement} */ (event.target).files ?? [])]);
  showDialog({
    title: 'New base',
    body: () => [
      h('label.drop', null,
        h('strong', null, form.files.length ? form.files.map(file => file.name).join(', ') : 'Drop your files here, or choose them'),
        h('span.muted', null, 'A CSV file or a workbook of cases gets a starter rule. A DMN model or a file of rules (.lp) is used as it is.'),
        h('input.unseen', { type: 'file', multiple: true, onchange })),
      field('Name', 'name', { maxlength: 100, value: form.name, oninput: withValue(name => change(form, { name, isNamed: true })) }),
    ],
    action: 'Create',
    submit: create,
  });
}

export const createBase = () => startFrom([]);

addEventListener('dragover', event => event.dataTransfer?.types.includes('Files') && event.preventDefault());
// It comes before the editor's own handler, which would paste the file into the text.
addEventListener('drop', event => {
  const [files, base] = [[...(event.dataTransfer?.files ?? [])], currentBase()];
  if (!files.length) return;
  event.preventDefault();
  event.stopPropagation();
  if (!canEdit()) complain(new Error('Adding files needs an editor’s token.'));
  else if (document.querySelector('.drop')) take(files);
  else if (base && app.page === 'edit') upload(base, files);
  else startFrom(files);
}, { capture: true });
