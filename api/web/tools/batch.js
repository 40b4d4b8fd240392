// Many scenarios at once: jobs on the server, and a chart of which changes matter most.

/** @import {Problem, Truth} from '../types.js' */
import { app, canEdit } from '../app.js';
import { session } from '../explore/session.js';
import { h } from '../lib/dom.js';
import { change } from '../lib/frames.js';
import { Refusal, ask, download, path } from '../lib/http.js';
import { complain, field, showDialog } from '../lib/overlays.js';
import { Resource } from '../lib/resource.js';
import { button, empty, failure, iconButton, notice, plural, prose, searchBox, valueLabel, when } from '../lib/widgets.js';

/** @typedef {{atom: string, base: Truth, flips: number, causes: {change: string, rows: number, flips: number}[]}} Effect */
/** @typedef {{rows: number, errors: number, effects?: Effect[], notes?: string[]}} Summary */
/**
 * @typedef {{id: number, state: string, revision: number, author: string, time: string, file: string | null,
 *   request: {sweep?: string, over?: string[]}, rows: number, progress: number, problem?: Problem,
 *   summary?: Summary}} Job
 */

const POLL_MS = 400;
const CHARTS = 12;
const SWEEPS = [['singles', 'Each change alone'], ['pairs', 'Every pair'], ['all', 'Every combination']];
/** @type {Record<string, string>} */
const TONES = { done: 'confirmed', failed: 'refuted', running: 'unconfirmed' };

const state = { chosen: 0, search: '', isPolling: false };
/** @type {Resource<{jobs: Job[]}>} */
const jobs = new Resource();
/** @type {Resource<Job>} */
const details = new Resource();

const listPath = () => path`/kbs/${session.kb}/jobs`;
/** @param {Job} job */
const jobPath = job => `${listPath()}/${job.id}`;
/** @param {Job} job */
const isActive = job => ['queued', 'running'].includes(job.state);
/** @param {Job} job */
const title = ({ file, request }) => file ?? `${SWEEPS.find(([name]) => name === request.sweep)?.[1]}: ${request.over?.join(' ')}`;
/** @param {number} share */
const percent = share => `${share > 0 && share < 0.01 ? '<1' : share > 0.99 && share < 1 ? '>99' : Math.round(share * 100)}%`;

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
  const query = new URLSearchParams({ revision: String(session.revision), request, ...(file && { file: file.name }) });
  /** @type {Job} */
  const job = await ask('POST', `${listPath()}?${query}`, { body: file });
  Object.assign(state, { chosen: job.id, search: '' });
  jobs.forget();
}

const sweep = () => showDialog({
  title: 'Sweep over changes',
  body: [
    field('Change each atom that matches', 'over', { placeholder: '-guarantor(A,G)' }),
    h('p.muted', null, prose('`p(X)` sets each such atom true and `-p(X)` false. `p(X)@*` assumes it at each of its conditions in turn.')),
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

/** @param {Effect} effect */
const chart = ({ atom, base, flips, causes }) =>
  h('figure.chart', { key: atom },
    h('figcaption', null, h('code', null, atom), h('span.muted', null, ' starts as ', valueLabel(base), ` and flips in ${plural(flips, 'scenario')}`)),
    h('ul', null, causes.map(cause =>
      h('li', { title: `It flips in ${cause.flips} of the ${plural(cause.rows, 'scenario')} with this change` },
        h('code', null, cause.change),
        h('span.track', null, h('span.bar', { style: { width: `${(100 * cause.flips) / cause.rows}%` } })),
        h('span.share', null, percent(cause.flips / cause.rows))))));

/** @param {Summary} summary */
function charts({ errors, effects, notes }) {
  const flipped = effects?.filter(effect => effect.flips > 0) ?? [];
  const kept = flipped.filter(effect => effect.atom.toLowerCase().includes(state.search.toLowerCase()));
  return [
    errors > 0 && notice('warning', h('p', null, `${plural(errors, 'row')} could not be answered. The download says why in each.`)),
    notes?.map(note => h('p.muted', null, prose(note))),
    !flipped.length && h('p.muted', null, effects ? 'No scenario changed a shown atom.' : 'Only a table or a sweep is charted.'),
    flipped.length > 0 && h('div.stepper', null,
      h('p.grow', null, h('strong', null, 'Which changes matter most. '), h('span.muted', null, 'A bar is the share of a change’s scenarios in which the atom flips.')),
      flipped.length > CHARTS && searchBox('Search atoms', state.search, search => change(state, { search }))),
    kept.slice(0, CHARTS).map(chart),
    kept.length > CHARTS && h('p.muted', null, `and ${plural(kept.length - CHARTS, 'other atom')}`),
  ];
}

/** @param {Job} job @param {boolean} isChosen */
function row(job, isChosen) {
  const isOwn = canEdit() || job.author === app.identity?.name;
  /** @param {string} method @param {string} target */
  const alter = (method, target) => () => ask(method, target).then(() => jobs.forget(), complain);
  const name = `${session.kb}-${job.id}.${/\.(jsonl|ndjson)$/i.test(job.file ?? '') ? 'jsonl' : 'csv'}`;
  return h('li.job', { key: job.id, 'data-state': job.state },
    h('button.row', { type: 'button', 'aria-current': isChosen, onclick: () => change(state, { chosen: job.id, search: '' }) },
      h('span.badge', { class: TONES[job.state] }, job.state),
      h('span.grow', null, title(job), h('span.muted', null, ` · ${plural(job.rows, 'row')}, revision ${job.revision}, `, when(job.time)))),
    isActive(job) && h('progress', { 'aria-label': `Progress of ${title(job)}`, value: job.progress }),
    job.state === 'done' && button('Download', () => download(`${jobPath(job)}/result`, name).catch(complain)),
    isOwn && (isActive(job)
      ? button('Cancel', alter('POST', `${jobPath(job)}/cancel`))
      : iconButton('close', `Delete ${title(job)}`, alter('DELETE', jobPath(job)))));
}

/** @param {{jobs: Job[]}} found */
function jobList(found) {
  if (!found.jobs.length) {
    return empty('Try many scenarios at once', h('p', null,
      prose('In a table, each row is a scenario. A header such as `insured(a3)` sets that atom, and `affordable(a2)@approve.2` assumes it there. A cell says yes or no, or is empty.')));
  }
  if (found.jobs.some(isActive)) poll();
  const chosen = found.jobs.find(job => job.id === state.chosen) ?? found.jobs[0];
  const target = jobPath(chosen);
  return [
    h('ul.jobs', { 'aria-label': 'Jobs' }, found.jobs.map(job => row(job, job === chosen))),
    chosen.problem && failure(new Refusal(chosen.problem)),
    chosen.state === 'done' && details.show(target, signal => ask('GET', target, { signal }), ({ summary }) => summary && charts(summary)),
  ];
}

export function batchTool() {
  return [
    h('div.tool-head', null,
      h('label.button', null, 'Upload scenarios…', h('input.unseen', { type: 'file', accept: '.csv,.tsv,.xlsx,.jsonl,.ndjson', onchange: upload })),
      button('Sweep…', sweep),
      h('span.muted', null, 'Each runs on top of the current scenario.')),
    h('div.tool-body', { tabindex: 0, after: (/** @type {Element} */ _, /** @type {boolean} */ isNew) => isNew && jobs.value && poll() },
      jobs.show(listPath(), signal => ask('GET', listPath(), { signal }), jobList)),
  ];
}
