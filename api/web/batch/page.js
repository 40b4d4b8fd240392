// Many scenarios at once, as jobs on the server.

/** @import {Job} from '../types.js' */
import { app, canEdit, keep, selected } from '../app.js';
import { h } from '../lib/dom.js';
import { change } from '../lib/frames.js';
import { Refusal, ask, download, path } from '../lib/http.js';
import { complain, field, showDialog } from '../lib/overlays.js';
import { Resource } from '../lib/resource.js';
import { button, empty, failure, iconButton, loading, plural, prose, when } from '../lib/widgets.js';
import { fragment, revision, session } from '../session.js';
import { chartPane } from './chart.js';
import { resultsPane } from './results.js';

const POLL_MS = 400;
const SWEEPS = [['singles', 'Each change alone'], ['pairs', 'Every pair'], ['all', 'Every combination']];
/** @type {Record<string, string>} */
const TONES = { done: 'confirmed', failed: 'refuted', running: 'unconfirmed' };

const state = { isPolling: false };
/** @type {Resource<{jobs: Job[]}>} */
const jobs = new Resource();
/** @type {Resource<Job>} */
const details = new Resource();

const listPath = () => path`/kbs/${session.kb}/jobs`;
/** @param {Job} job */
const jobPath = job => `${listPath()}/${job.id}`;
/** @param {Job} job */
const isActive = job => ['queued', 'running'].includes(job.state ?? '');
/** @param {Job} job */
const title = ({ file, request, table }) =>
  table ? 'A table of cases' : file ?? `${SWEEPS.find(([name]) => name === request.sweep)?.[1]}: ${request.over?.join(' ')}`;

/** Fetches the list again without taking the old one off the page. Drawing it asks again while a job is active. */
function poll() {
  if (state.isPolling) return;
  state.isPolling = true;
  setTimeout(async () => {
    const [target, before] = [listPath(), jobs.value];
    const value = await ask('GET', target).catch(() => before);
    state.isPolling = false;
    change(jobs, jobs.value === before ? { value } : {});
  }, POLL_MS);
}

/** @param {object} options @param {File} [file] */
async function start(options, file) {
  const request = JSON.stringify({ ...session.scenario, ...options });
  const query = new URLSearchParams({ revision: String(revision()), request, ...(file && { file: file.name }) });
  /** @type {Job} */
  const job = await ask('POST', `${listPath()}?${query}`, { body: file });
  keep({ job: String(job.id) });
  jobs.forget();
}

const sweep = () => showDialog({
  title: 'Sweep over changes',
  body: [
    field('Change everything that matches', 'over', { placeholder: 'insured(A)' }),
    h('p.muted', null, prose('`insured(A)` makes it true for each case in turn, and `-insured(A)` false. `insured(A)@*` assumes it at one condition at a time.')),
    h('label.field', null, 'Try', h('select', { name: 'sweep' }, SWEEPS.map(([value, label]) => h('option', { value }, label)))),
  ],
  action: 'Start',
  submit: fields => start({ sweep: fields.sweep, over: [fields.over] }),
});

/** @param {Event} event */
function upload(event) {
  const input = /** @type {HTMLInputElement} */ (event.target);
  const file = input.files?.[0];
  if (file) start({ summary: true }, file).catch(complain);
  input.value = '';
}

/** @param {Job} job @param {boolean} isChosen */
function row(job, isChosen) {
  const isOwn = canEdit() || job.author === app.identity?.name;
  /** @param {string} method @param {string} target */
  const alter = (method, target) => () => ask(method, target).then(() => jobs.forget(), complain);
  const name = `${session.kb}-${job.id}.${/\.(jsonl|ndjson)$/i.test(job.file ?? '') ? 'jsonl' : 'csv'}`;
  return h('li.job', { key: job.id, 'data-state': job.state },
    h('button.row.revision', { type: 'button', 'aria-current': isChosen, onclick: () => keep({ job: String(job.id) }) },
      h('span.badge', { class: TONES[job.state ?? ''] }, job.state),
      h('span.grow', null, title(job), h('span.muted', null, `${plural(job.rows, 'row')}, revision ${job.revision}`), h('span.muted', null, when(job.time)))),
    isActive(job) && h('progress', { 'aria-label': `Progress of ${title(job)}`, value: job.progress }),
    isChosen && job.state === 'done' && button('Download', () => download(`${jobPath(job)}/result`, name).catch(complain)),
    isOwn && (isActive(job)
      ? button('Cancel', alter('POST', `${jobPath(job)}/cancel`))
      : isChosen && iconButton('close', `Delete ${title(job)}`, alter('DELETE', jobPath(job)))));
}

/** @param {Job | undefined} job */
function outcome(job) {
  if (job?.state === 'done') {
    const target = jobPath(job);
    return [
      details.show(target, signal => ask('GET', target, { signal }), ({ summary }) => summary && !job.table && chartPane(summary)),
      resultsPane(`${target}/result`, job.rows),
    ];
  }
  let content = empty('Try many scenarios at once', h('p', null, prose(
    'Upload a table with one scenario in each row. A header such as `application(a5).income` or `share` gives that cell or constant a value. One such as `insured(a3)` makes it true or false, by yes or no. An empty cell changes nothing.')));
  if (job) content = job.problem ? failure(new Refusal(job.problem)) : isActive(job) ? loading() : empty('It was cancelled');
  return h('section.pane.results', { 'aria-label': 'Result' }, content);
}

export function batchPage() {
  const found = jobs.load(listPath(), signal => ask('GET', listPath(), { signal }))?.jobs;
  if (found?.some(isActive)) poll();
  const chosen = found?.find(job => String(job.id) === selected('job')) ?? found?.[0];
  const after = (/** @type {Element} */ _, /** @type {boolean} */ isNew) => isNew && found && poll();
  return h('main.split.batch', { key: `batch ${session.kb}`, after },
    h('section.pane.side', { 'aria-labelledby': 'jobs-title' },
      h('div.pane-head', null, h('h2', { id: 'jobs-title' }, 'Batches')),
      jobs.error !== undefined && failure(jobs.error, () => jobs.forget()),
      h('ul.rows', { 'aria-label': 'Jobs' }, found?.map(job => row(job, job === chosen))),
      h('div.pane-foot', null,
        fragment() && h('p.muted', null, 'A new batch runs on top of the current scenario.'),
        h('div.actions', null,
          h('label.button', null, 'Upload scenarios…', h('input.unseen', { type: 'file', accept: '.csv,.tsv,.xlsx,.jsonl,.ndjson', onchange: upload })),
          button('Sweep…', sweep)))),
    h('div.middle', null, found && outcome(chosen)));
}
