// What an edit would come to, before it is stored: its faults, its failed tests, and the cases that it changes.

/** @import {Diagnostic, Revision, Validation} from '../types.js' */
import { app, currentBase } from '../app.js';
import { cellOf, changes } from '../cases/cells.js';
import { headerOf } from '../cases/outline.js';
import { h } from '../lib/dom.js';
import { counted } from '../lib/figures.js';
import { change } from '../lib/frames.js';
import { ask, path } from '../lib/http.js';
import { unquoted } from '../lib/literals.js';
import { showDialog } from '../lib/overlays.js';
import { diagnostic, loading, plural } from '../lib/widgets.js';
import { session } from '../session.js';
import { uploadsOf } from './drafts.js';

const CHECK_DELAY_MS = 400;

export const check = {
  /** @type {Diagnostic[]} */
  faults: [],
  /** @type {'error' | 'warning'} */
  tone: 'warning',
  /** The answer that has the changed cases, and the edit that it is about. @type {{found: Validation, edit: string} | null} */
  review: null,
};

let running = new AbortController();

/** @param {Diagnostic[]} faults @param {'error' | 'warning'} tone */
export const showFaults = (faults, tone) => change(check, { faults, tone });

/** @param {string} kb @param {object} body @param {AbortSignal} [signal] @returns {Promise<Validation>} */
const validate = (kb, body, signal) => ask('POST', path`/kbs/${kb}/validation`, { body, signal });

/** @param {Validation} found */
const doubts = ({ failures = [], warnings }) => [...failures, ...warnings];

/** Checks the drafts, or with none the stored files. Comparing the cases takes longer, so it comes second. */
export function checkSoon() {
  running.abort();
  const [{ signal }, { kb }] = [(running = new AbortController()), app];
  setTimeout(async () => {
    const put = uploadsOf(kb);
    for (const edit of put.length ? [{ put }, { put, review: true }] : [{ revert: currentBase()?.revision }]) {
      // Saving checks again, so a check that cannot be made is not worth a message.
      const found = signal.aborted ? null : await validate(kb, edit, signal).catch(() => null);
      if (!found || signal.aborted || kb !== app.kb) return;
      check.review = found.cases ? { found, edit: JSON.stringify({ put }) } : 'put' in edit && !found.errors.length ? check.review : null;
      if (found.errors.length) return showFaults(found.errors, 'error');
      // Some warnings come up only when the rules meet the data.
      const met = put.length ? [] : (session.status?.warnings ?? []).filter(own => found.warnings.every(other => other.message !== own.message));
      showFaults([...doubts(found), ...met], 'warning');
    }
  }, CHECK_DELAY_MS);
}

/** @param {Validation} found */
export function changedCases({ cases, columns = [] }) {
  if (!cases) return null;
  const outcomes = [...columns.keys()].filter(at => columns[at].role === 'outcome');
  return h('div.changed-cases', null,
    h('div.effect', null, changes(columns, cases)),
    cases.rows.length > 0 && h('table.table', null,
      h('thead', null, h('tr', null, [0, ...outcomes].map(at => h('th', { scope: 'col' }, headerOf(columns[at]))))),
      h('tbody', null, cases.rows.map(row => h('tr', { 'data-changed-case': unquoted(row.case) },
        h('th', { scope: 'row' }, unquoted(row.case)), outcomes.map(at => h('td', null, cellOf(columns[at], row.cells[at]))))))),
    cases.changed > cases.rows.length && h('p.muted', null, `and ${counted(cases.changed - cases.rows.length)} more`));
}

/**
 * Runs `store`, after asking if the edit brings new doubts, or changes cases that have not been on the page.
 * @param {Revision} base @param {object} edit @param {() => Promise<unknown>} store
 */
export async function reviewed({ kb, revision }, edit, store) {
  const found = await validate(kb, edit);
  if (found.errors.length) return store();
  const old = doubts(found).length ? doubts(await validate(kb, { revert: revision })).map(own => own.message) : [];
  const fresh = doubts(found).filter(own => !old.includes(own.message));
  const seen = check.review?.edit === JSON.stringify(edit) ? check.review.found : null;
  if (seen && !fresh.length) return store();
  /** @type {{found: Validation | null}} */
  const review = { found: seen };
  const compared = seen ?? validate(kb, { ...edit, review: true }).catch(() => found).then(own => change(review, { found: own }));
  // A slip can make the cases slow to work out, so its warning does not wait for them.
  if (!fresh.length) await compared;
  if (!fresh.length && !review.found?.cases?.changed) return store();
  return showDialog({
    title: fresh.length ? `Save with ${plural(fresh.length, 'warning')}?` : 'Save these changes?',
    body: () => h('div.review', { tabindex: 0 }, fresh.map(own => h('p.doubt', null, diagnostic(own))), review.found ? changedCases(review.found) : loading()),
    action: fresh.length ? 'Save anyway' : 'Save',
    danger: fresh.length > 0,
    submit: store,
  });
}
