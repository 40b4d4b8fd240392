// Checking drafts as they are typed, and making revisions of them.

/** @import {Diagnostic, Revision} from '../types.js' */
import { app, go, refresh } from '../app.js';
import { h } from '../lib/dom.js';
import { change } from '../lib/frames.js';
import { Refusal, ask, path } from '../lib/http.js';
import { complain, field, showDialog, toast } from '../lib/overlays.js';
import { draftsOf, setDraft } from './drafts.js';
import { decode, encode, isParquet, isWorkbook } from './files.js';

/** A text area is slow beyond this. */
export const MAX_EDITED = 2_000_000;
const CHECK_DELAY_MS = 400;
const STARTER = `% Facts, rules and inputs. Replace these with your own.
#open raining.

@wet      wet :- raining, not covered.
@slippery slippery :- wet.
@covered  covered :- roof.
#defined roof/0.
`;

export const editor = {
  kb: '',
  file: '',
  message: '',
  saving: false,
  /** @type {Diagnostic[]} */
  faults: [],
  /** @type {'error' | 'warning'} */
  tone: 'warning',
  /** A failure that is not about the text. @type {unknown} */
  error: undefined,
};

let check = new AbortController();

/** @param {string} kb */
const uploads = kb => [...draftsOf(kb)].map(([name, { text, crlf }]) => ({ name, text: crlf ? text.replaceAll('\n', '\r\n') : text }));

/** @param {unknown} error @returns {boolean} whether it was about the text */
function showFaults(error) {
  if (!(error instanceof Refusal) || error.status !== 422) return false;
  change(editor, { tone: 'error', faults: error.diagnostics.length ? error.diagnostics : [{ message: error.message }] });
  return true;
}

export function checkSoon() {
  check.abort();
  const [{ signal }, { kb }] = [(check = new AbortController()), app];
  setTimeout(async () => {
    if (signal.aborted) return;
    if (!draftsOf(kb).size) return change(editor, { faults: [] });
    // Saving checks again, so a check that cannot be made is not worth a message.
    const found = await ask('POST', path`/kbs/${kb}/validation`, { body: { put: uploads(kb) }, signal }).catch(() => null);
    if (found && !signal.aborted && kb === app.kb) {
      change(editor, found.errors.length ? { tone: 'error', faults: found.errors } : { tone: 'warning', faults: [...found.failures ?? [], ...found.warnings] });
    }
  }, CHECK_DELAY_MS);
}

/** The drafts whose files someone else has changed since they were started. @param {Revision} base */
export const overtaken = base =>
  [...draftsOf(base.kb)].filter(([name, { from }]) => from !== (base.sources.find(file => file.name === name)?.sha256 ?? null));

/** @param {string} kb @param {object} edit @param {number} [newest] @returns {Promise<Revision>} */
export async function commit(kb, edit, newest) {
  /** @type {Record<string, string>} */
  const headers = newest ? { 'If-Match': `"${newest}"` } : {};
  const revision = await ask('POST', path`/kbs/${kb}/revisions`, { body: edit, headers });
  toast(`Saved as revision ${revision.revision}.`);
  return revision;
}

/** Saves every draft as one revision. Unless `overwrite`, it stops at a file that someone else has changed. */
export async function save(overwrite = false) {
  const { kb } = app;
  const seen = app.bases?.find(base => base.kb === kb)?.revision;
  if (editor.saving || !draftsOf(kb).size) return;
  change(editor, { saving: true, error: undefined });
  try {
    /** @type {Revision} */
    const base = await ask('GET', path`/kbs/${kb}`);
    if (!overtaken(base).length || (overwrite && base.revision === seen)) {
      const sent = new Map(draftsOf(kb));
      const { sources, revision } = await commit(kb, { put: uploads(kb), message: editor.message }, base.revision);
      await refresh();
      for (const [name, draft] of draftsOf(kb)) {
        // What was typed while the save was on its way stays a draft, of the new revision.
        const from = sources.find(file => file.name === name)?.sha256 ?? null;
        if (sent.has(name)) setDraft(kb, name, sent.get(name) === draft ? null : { ...draft, from, revision });
      }
      editor.message = '';
    } else {
      await refresh();
    }
  } catch (error) {
    if (!showFaults(error)) editor.error = error;
  }
  change(editor, { saving: false });
}

/** Files that the server refuses open as drafts, with their faults in place. @param {Revision} base @param {File[]} files */
export async function upload(base, files) {
  try {
    await commit(base.kb, { put: await Promise.all(files.map(encode)) }, base.revision);
    change(editor, { file: files[0].name, faults: [] });
  } catch (error) {
    const canOpen = files.every(file => file.size <= MAX_EDITED && !isWorkbook(file.name) && !isParquet(file.name) && !draftsOf(base.kb).has(file.name));
    if (!canOpen || !showFaults(error)) return complain(error);
    for (const file of files) {
      const from = base.sources.find(own => own.name === file.name)?.sha256 ?? null;
      setDraft(base.kb, file.name, { ...decode(await file.arrayBuffer()), from, revision: base.revision });
    }
    editor.file = editor.faults[0].position?.file ?? files[0].name;
  }
  await refresh().catch(complain);
}

export function createBase() {
  /** @type {File[]} */
  let files = [];
  const onchange = (/** @type {Event} */ event) => (files = [...(/** @type {HTMLInputElement} */ (event.target).files ?? [])]);
  showDialog({
    title: 'New base',
    body: [
      field('Name', 'name', { maxlength: 100 }),
      field('Files to start from (optional)', 'files', { type: 'file', multiple: true, required: false, onchange }),
      h('p.muted', null, 'Rules (.lp), tables (.csv, .tsv, .xlsx, .parquet, .jsonl), DMN models (.dmn) and Boolean networks (.bnet).'),
    ],
    action: 'Create',
    submit: async ({ name }) => {
      const put = files.length ? await Promise.all(files.map(encode)) : [{ name: 'rules.lp', text: STARTER }];
      const [kb, body] = [name.trim(), { put, message: 'Create the base' }];
      await ask('POST', path`/kbs/${kb}/revisions`, { body, headers: { 'If-None-Match': '*' } });
      await refresh();
      go(kb, files.length ? 'explore' : 'edit');
    },
  });
}
