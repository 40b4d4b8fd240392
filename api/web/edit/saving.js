// Making revisions of drafts and uploads.

/** @import {Revision} from '../types.js' */
import { app, refresh } from '../app.js';
import { change } from '../lib/frames.js';
import { Refusal, ask, path } from '../lib/http.js';
import { complain, toast } from '../lib/overlays.js';
import { check, checkSoon, reviewed, showFaults } from './checking.js';
import { draftsOf, setDraft, uploadsOf } from './drafts.js';
import { decode, encode, isParquet, isWorkbook } from './files.js';

/** Drafts are kept in the browser, which has little room. */
export const MAX_EDITED = 2_000_000;

export const editor = {
  kb: '',
  file: '',
  message: '',
  saving: false,
  /** A failure that is not about the text. @type {unknown} */
  error: undefined,
};

/** @param {unknown} error @returns {boolean} whether it was about the text */
function showRefusal(error) {
  if (!(error instanceof Refusal) || error.status !== 422) return false;
  showFaults(error.diagnostics.length ? error.diagnostics : [{ message: error.message }], 'error');
  return true;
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

/** @param {Revision} base */
function saveDrafts(base) {
  const [{ kb }, sent, put] = [base, new Map(draftsOf(base.kb)), uploadsOf(base.kb)];
  return reviewed(base, { put }, async () => {
    const { sources, revision } = await commit(kb, { put, message: editor.message }, base.revision);
    await refresh();
    for (const [name, draft] of draftsOf(kb)) {
      // What was typed while the save was on its way stays a draft, of the new revision.
      const from = sources.find(file => file.name === name)?.sha256 ?? null;
      if (sent.has(name)) setDraft(kb, name, sent.get(name)?.text === draft.text ? null : { ...draft, from, revision });
    }
    [editor.message, check.review] = ['', null];
    checkSoon();
  });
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
    await (!overtaken(base).length || (overwrite && base.revision === seen) ? saveDrafts(base) : refresh());
  } catch (error) {
    if (!showRefusal(error)) editor.error = error;
  }
  change(editor, { saving: false });
}

/** Files that the server refuses open as drafts, with their faults in place. @param {Revision} base @param {File[]} files */
export async function upload(base, files) {
  try {
    const edit = { put: await Promise.all(files.map(encode)) };
    await reviewed(base, edit, async () => {
      await commit(base.kb, edit, base.revision);
      await refresh();
      change(editor, { file: files[0].name });
      checkSoon();
    });
  } catch (error) {
    const canOpen = files.every(file => file.size <= MAX_EDITED && !isWorkbook(file.name) && !isParquet(file.name) && !draftsOf(base.kb).has(file.name));
    if (!canOpen || !showRefusal(error)) return refresh().finally(() => complain(error));
    for (const file of files) {
      const from = base.sources.find(own => own.name === file.name)?.sha256 ?? null;
      setDraft(base.kb, file.name, { ...decode(await file.arrayBuffer()), from, revision: base.revision });
    }
    editor.file = check.faults[0].position?.file ?? files[0].name;
    checkSoon();
  }
}
