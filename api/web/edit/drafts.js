// Text that has been typed and not yet saved. It is kept in the browser until it is saved or discarded.

import { redraw } from '../lib/frames.js';
import { recall, remember } from '../lib/storage.js';

/** @typedef {{text: string, from: string | null, revision: number, crlf: boolean}} Draft `from` is the hash of the stored file that it started as */

/** @type {Map<string, Map<string, Draft>>} */
const drafts = new Map();
/** The bases whose drafts the browser had no room for. @type {Set<string>} */
const unkept = new Set();

/** @param {string} kb @returns {Map<string, Draft>} */
const kept = kb => new Map(recall(`drafts.${kb}`, []));

/** @param {string} kb @returns {Map<string, Draft>} by file */
export function draftsOf(kb) {
  const own = drafts.get(kb) ?? kept(kb);
  drafts.set(kb, own);
  return own;
}

/** The drafts as the server takes them. @param {string} kb */
export const uploadsOf = kb =>
  [...draftsOf(kb)].map(([name, { text, crlf }]) => ({ name, text: crlf ? text.replaceAll('\n', '\r\n') : text }));

/** Only this file's entry is touched, as another tab may be keeping others. @param {string} kb @param {string} file @param {Draft | null} draft */
export function setDraft(kb, file, draft) {
  const stored = kept(kb);
  for (const own of [draftsOf(kb), stored]) {
    if (draft) own.set(file, draft);
    else own.delete(file);
  }
  if (!remember(`drafts.${kb}`, stored.size ? [...stored] : null)) unkept.add(kb);
  redraw();
}

addEventListener('beforeunload', event => {
  // Another tab may have written over these since.
  drafts.forEach((own, kb) => own.forEach((draft, file) => setDraft(kb, file, draft)));
  if ([...unkept].some(kb => draftsOf(kb).size)) event.preventDefault();
});
