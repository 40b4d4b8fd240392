// The cases that the grid lists, as a CSV file. A job on the server writes it, and is deleted once it has been fetched.

/** @import {CaseTable, Job} from '../types.js' */
import { hasChances, samples } from '../chance/asking.js';
import { change } from '../lib/frames.js';
import { Refusal, ask, download, path } from '../lib/http.js';
import { complain } from '../lib/overlays.js';
import { revision, session } from '../session.js';
import { listing } from './listing.js';

const POLL_MS = 100;
/** Without it, Excel misreads letters that are not ASCII. */
const BYTE_ORDER_MARK = '\ufeff';

export const exporting = { isBusy: false };

/** @param {CaseTable} table */
async function run({ name, columns }) {
  const keep = columns.filter(own => own.role === 'data').flatMap(own => own.symbol ?? []);
  const [asked, reasons] = [listing(), columns.some(own => own.kind === 'truth')];
  // With chances, a list of changes would also have the cases whose chance alone moves, unlike the grid.
  const chances = (asked.chances || (hasChances() && reasons && !asked.changed)) && { chances: true, samples: samples() };
  const request = JSON.stringify({ ...session.scenario, ...asked, ...chances, rows: name, keep, reasons });
  const jobs = path`/kbs/${session.kb}/jobs`;
  /** @type {Job} */
  let job = await ask('POST', `${jobs}?${new URLSearchParams({ command: 'table', revision: String(revision()), request })}`);
  while (job.state === 'queued' || job.state === 'running') {
    await new Promise(resolve => setTimeout(resolve, POLL_MS));
    job = await ask('GET', `${jobs}/${job.id}`);
  }
  try {
    if (job.problem) throw new Refusal(job.problem);
    await download(`${jobs}/${job.id}/result`, `${session.kb}-${asked.changed ? 'changes' : 'cases'}.csv`, BYTE_ORDER_MARK);
  } finally {
    await ask('DELETE', `${jobs}/${job.id}`);
  }
}

/** @param {CaseTable} table */
export async function exportCases(table) {
  change(exporting, { isBusy: true });
  await run(table).catch(complain);
  change(exporting, { isBusy: false });
}
