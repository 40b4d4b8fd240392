// The page on which a base's sources are edited.

/** @import {Diagnostic, Diff, Revision, SourceListing} from '../types.js' */
import { canEdit, refresh } from '../app.js';
import { h, withValue } from '../lib/dom.js';
import { change } from '../lib/frames.js';
import { ask, download, path, send } from '../lib/http.js';
import { complain, field, showDialog } from '../lib/overlays.js';
import { Resource } from '../lib/resource.js';
import { button, diagnostic, empty, failure, notice, plural } from '../lib/widgets.js';
import { session } from '../session.js';
import { changedCases, check, checkSoon, showFaults } from './checking.js';
import { code, reveal } from './code.js';
import { draftsOf, setDraft } from './drafts.js';
import { decode, isParquet, isWorkbook, size } from './files.js';
import { patchOf } from './history.js';
import { MAX_EDITED, commit, editor, overtaken, save, upload } from './saving.js';

/** @type {Resource<{text: string, crlf: boolean}>} */
const stored = new Resource();
/** @type {Resource<Diff>} */
const theirs = new Resource();

/** @param {Revision} base @param {string} name */
const sourcePath = (base, name) => path`/kbs/${base.kb}/sources/${name}?revision=${base.revision}`;

/** @param {Revision} base @param {string[]} names */
const addFile = (base, names) => showDialog({
  title: 'New file',
  body: [field('Name', 'name', { placeholder: 'more.lp', maxlength: 100 }),
    h('p.muted', null, 'A name that ends in .csv, .tsv or .jsonl is a table, in .bnet a Boolean network, and in .xml an Open-PSA fault tree.')],
  action: 'Add',
  submit: fields => {
    const file = fields.name.trim();
    if (names.includes(file)) throw new Error('The base has a file of this name.');
    if (isWorkbook(file)) throw new Error('A workbook cannot be written here. Upload it.');
    if (isParquet(file)) throw new Error('A Parquet file cannot be written here. Upload it.');
    setDraft(base.kb, file, { text: '', from: null, revision: base.revision, crlf: false });
    change(editor, { file });
  },
});

/** @param {Revision} base @param {string} name */
const removeFile = (base, name) => showDialog({
  title: `Remove ${name}?`,
  body: h('p', null, 'It stays in the history, and a revert brings it back.'),
  action: 'Remove',
  danger: true,
  submit: () => commit(base.kb, { remove: [name] }, base.revision).then(refresh),
});

/** @param {Revision} base @param {string} name */
const discard = (base, name) => showDialog({
  title: `Discard your changes to ${name}?`,
  body: h('p', null, 'They have not been saved, and cannot be brought back.'),
  action: 'Discard',
  danger: true,
  submit: () => {
    setDraft(base.kb, name, null);
    checkSoon();
  },
});

/** @param {Revision} base @param {string[]} names @param {string} open */
function fileList(base, names, open) {
  /** @param {Event} event */
  const onchange = event => {
    const input = /** @type {HTMLInputElement} */ (event.target);
    if (input.files?.length) upload(base, [...input.files]);
    input.value = '';
  };
  /** @param {string} name */
  const item = name => h('li', { key: name },
    h('button.row', { type: 'button', 'aria-current': name === open, onclick: () => change(editor, { file: name }) },
      h('code', null, name),
      draftsOf(base.kb).has(name)
        ? h('span.badge.unconfirmed', null, 'unsaved')
        : h('span.muted', null, size(base.sources.find(file => file.name === name)?.size ?? 0))));
  return h('section.pane.side', { 'aria-labelledby': 'files-title' },
    h('div.pane-head', null, h('h2', { id: 'files-title' }, 'Files'), h('span.count', null, `revision ${base.revision}`)),
    h('ul.rows', null, names.map(item)),
    canEdit() && h('div.pane-foot', null, h('div.actions', null,
      button('New file…', () => addFile(base, names)),
      h('label.button', null, 'Upload…', h('input.unseen', { type: 'file', multiple: true, onchange })))));
}

/** @param {Revision} base */
function conflicts(base) {
  const changed = overtaken(base);
  if (!changed.length || editor.saving) return null;
  const names = changed.map(([name]) => name);
  const from = Math.min(base.revision, ...changed.map(([, draft]) => draft.revision));
  const target = path`/kbs/${base.kb}/diff?from=${from}&to=${base.revision}`;
  return notice('warning', h('div.grow', null,
    h('p', null, h('strong', null, `${names.join(', ')} changed while you were editing. `),
      `The base is now at revision ${base.revision}, by ${base.author}. Your text is kept; work their changes into it, then save.`),
    theirs.show(target, signal => ask('GET', target, { signal }), diff => diff.sources.filter(one => names.includes(one.name)).map(patchOf)),
    button('Save mine over theirs', () => save(true))));
}

/** @param {Revision} base @param {string} name @param {SourceListing | undefined} source */
function text(base, name, source) {
  const draft = draftsOf(base.kb).get(name);
  /** @param {{text: string, crlf: boolean}} start */
  const area = start => {
    const edit = (/** @type {string} */ typed) => {
      setDraft(base.kb, name, { from: source?.sha256 ?? null, revision: base.revision, crlf: start.crlf, ...draft, text: typed });
      checkSoon();
    };
    return code({ file: name, text: start.text, faults: check.faults, tone: check.tone, edit: canEdit() ? edit : null });
  };
  if (isWorkbook(name)) {
    return empty('This is a workbook', h('p', null, 'Each sheet is a predicate. To change one, download it, edit it and upload it again.'));
  }
  if (isParquet(name)) {
    return empty('This is a Parquet file', h('p', null, 'It is a table. To change it, upload another with the same name.'));
  }
  if (source && source.size > MAX_EDITED && !draft) {
    return empty('This file is too large to edit here', h('p', null, 'Download it, change it and upload it again.'));
  }
  const fetchText = async (/** @type {AbortSignal} */ signal) => decode(await (await send('GET', sourcePath(base, name), { signal })).arrayBuffer());
  const question = [base.kb, name, source?.sha256];
  if (draft && source && source.size <= MAX_EDITED) stored.load(question, fetchText);
  return draft ? area(draft) : stored.show(question, fetchText, area);
}

/** @param {Diagnostic} fault */
function faultRow(fault) {
  const { position } = fault;
  const onclick = () => position && (reveal(position), change(editor, { file: position.file.replace(/(\.xls[xm])\[.*\]$/i, '$1') }));
  return h('li', null, h('button.row', { type: 'button', onclick }, h('span', null, diagnostic(fault))));
}

/** @param {boolean} hasDrafts */
function findings(hasDrafts) {
  const [{ faults, tone }, review] = [check, hasDrafts && check.review];
  return (faults.length > 0 || review) && h('div.findings', { role: 'status' },
    faults.length > 0 && h(`div.faults.${tone}`, null, h('h3.group', null, plural(faults.length, tone)), h('ul', null, faults.map(faultRow))),
    review && h('div.review', { tabindex: 0 }, h('h3.group', null, 'If you save'), changedCases(review.found)));
}

/** @param {Revision} base */
function saveBar(base) {
  const count = draftsOf(base.kb).size;
  const onsubmit = (/** @type {Event} */ event) => (event.preventDefault(), void save());
  const oninput = withValue(message => change(editor, { message }));
  return h('form.save-bar', { onsubmit },
    h('input', { 'aria-label': 'What changed, and why', placeholder: 'What changed, and why', maxlength: 2000, value: editor.message, oninput }),
    h('button.button.primary', { disabled: !count || editor.saving || overtaken(base).length > 0 }, count > 1 ? `Save ${count} files` : 'Save'));
}

/** @param {Revision} base */
export function editPage(base) {
  const drafts = draftsOf(base.kb);
  if (editor.kb !== base.kb) {
    Object.assign(editor, { kb: base.kb, file: [...drafts.keys()][0] ?? '', message: '', error: undefined });
    check.review = null;
    showFaults(canEdit() ? [] : (session.status?.warnings ?? []), 'warning');
    if (canEdit()) checkSoon();
  }
  const names = [...new Set([...base.sources.map(file => file.name), ...drafts.keys()])];
  const name = names.includes(editor.file) ? editor.file : (names.find(own => own.endsWith('.lp')) ?? names[0]);
  const source = base.sources.find(file => file.name === name);
  /** @param {KeyboardEvent} event */
  const onkeydown = event => {
    if (event.key !== 's' || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    save();
  };
  return h('main.split', { key: `edit ${base.kb}`, onkeydown },
    fileList(base, names, name),
    h('section.pane', { 'aria-label': 'Editor' }, name === undefined ? empty('This base has no files', h('p', null, 'Add or upload one.')) : [
      h('div.pane-head', null,
        h('h2', null, h('code', null, name)),
        h('span.count', null, !canEdit() && 'A reader’s token cannot edit.'),
        drafts.has(name) && button('Discard changes…', () => discard(base, name), { class: 'bare' }),
        source && button('Download', () => download(sourcePath(base, name), name).catch(complain), { class: 'bare' }),
        source && canEdit() && !drafts.has(name) && button('Remove…', () => removeFile(base, name), { class: 'bare' })),
      conflicts(base),
      editor.error !== undefined && failure(editor.error, () => save()),
      text(base, name, source),
      findings(drafts.size > 0),
      canEdit() && saveBar(base),
    ]));
}
