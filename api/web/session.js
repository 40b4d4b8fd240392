// The live scenario of the open base. The server holds it; this is the copy that is drawn, and that restores it after
// a lost connection.

/** @import {ConclusionPage, Preview, RulePage, Scenario, Stale, Status, Update, View, Window} from './types.js' */
import { app, currentBase, refresh, selected, writeAddress } from './app.js';
import { change, redraw } from './lib/frames.js';
import { ask, offline, path } from './lib/http.js';
import { complain, toast } from './lib/overlays.js';
import { recall } from './lib/storage.js';
import { Socket } from './lib/socket.js';

const MAX_RETRY_MS = 4000;
const BUSY_AFTER_MS = 250;
const MAX_ADDRESS = 200_000;
/** What the other pages have in view of the rules and the conclusions. */
const NO_VIEW = { conclusions: { first: 0, count: 0, search: '' } };

/** @param {string} kb */
const blank = kb => ({
  kb,
  /** @type {'connecting' | 'open' | 'lost'} */
  connection: 'connecting',
  revision: 0,
  /** @type {Scenario} */
  scenario: { assume: [] },
  /** One that is on its way to the server, and is drawn already. @type {Scenario | null} */
  pending: null,
  /** @type {Status | null} */
  status: null,
  /** @type {RulePage | null} */
  rules: null,
  /** @type {ConclusionPage | null} */
  conclusions: null,
  /** @type {string[]} */
  semantics: [],
  canUndo: false,
  canRedo: false,
  /** @type {Stale[]} */
  stale: [],
  /** Why the base has no answer at all. @type {unknown} */
  error: undefined,
  isBusy: false,
  /** Goes up with each new scenario or revision. */
  epoch: 0,
  /** @type {Map<string, Preview & {epoch: number}>} */
  previews: new Map(),
  /** Whether the server has been told of the view. */
  isInView: false,
  /** @type {View & {rules: Window, conclusions: Window}} */
  view: {
    rules: { first: 0, count: 48, search: '' },
    conclusions: { first: 0, count: 48, search: '' },
    only: null,
    about: [],
    instances: {},
    prefer: {},
    focus: selected('atom') || null,
    pinned: recall(`pinned.${kb}`, /** @type {string[]} */ ([])),
  },
  /** The hypotheses whose occurrences are lit up. @type {string[]} */
  lit: [],
});

export const session = blank('');

/** @type {Socket | null} */
let socket = null;
let retry = 0;
let failures = 0;
let viewIsQueued = false;
/** @type {Promise<unknown>} */
let queue = Promise.resolve();

/** @param {object} message */
export const askLive = message => socket?.ask(message) ?? Promise.reject(offline());

/** Runs steps in turn, so that each sees the scenario that the last one made. @param {() => unknown} step */
function inTurn(step) {
  const { kb } = session;
  // Most steps end before this, and drawing for them would only delay their answer.
  const slow = setTimeout(() => change(session, { isBusy: true }), BUSY_AFTER_MS);
  queue = queue
    .then(() => kb === session.kb && step())
    .catch(error => kb === session.kb && complain(error))
    .then(() => {
      clearTimeout(slow);
      if (session.isBusy) change(session, { isBusy: false });
    });
  return queue;
}

/** A step of the user's. Its ids are those that were on the page, so it is dropped if a new revision comes first. */
export function act(/** @type {() => unknown} */ step) {
  const seen = revision();
  return inTurn(() => (seen === revision() ? step() : complain(new Error('The base changed just then. Please try again.'))));
}

/** @param {object} message */
export function tell(message) {
  session.isInView = app.page === 'explore';
  return askLive({ ...message, view: session.isInView ? session.view : NO_VIEW });
}

/** @param {(scenario: Scenario) => Partial<Scenario>} changes */
export const amend = changes =>
  act(() => tell({ type: 'load', scenario: { ...session.scenario, ...changes(session.scenario) } }));

/** @param {Scenario} scenario */
export const load = scenario => act(() => tell({ type: 'load', scenario }));

/** @param {Partial<typeof session.view>} changes */
export function look(changes) {
  const view = { ...session.view, ...changes };
  const isSame = JSON.stringify(view) === JSON.stringify(session.view);
  if (isSame && (session.isInView || !session.status)) return;
  if (!isSame) change(session, { view });
  if (viewIsQueued || session.connection !== 'open') return;
  viewIsQueued = true;
  queue = queue.then(() => {
    viewIsQueued = false;
    return tell({ type: 'view' }).catch(error => error.status && complain(error));
  });
}

/** The revision that is open. */
export const revision = () => (session.status ? session.revision : (currentBase()?.revision ?? 0));

/** Asks a reasoning command about the revision that is open. @param {string} command @param {object} body @param {AbortSignal} [signal] */
export const reason = (command, body, signal) =>
  ask('POST', path`/kbs/${session.kb}/${command}?revision=${revision()}`, { body, signal });

/** What an answer about the scenario depends on. */
export const situation = () => [session.kb, session.epoch];

/** The part of an address that restores the scenario. */
export function fragment(own = session.scenario) {
  const scenario = JSON.stringify(own);
  return scenario === '{"assume":[]}' ? '' : `#${new URLSearchParams({ revision: String(session.revision), scenario })}`;
}

export function writeScenario() {
  const own = fragment(session.pending ?? session.scenario);
  writeAddress(own.length < MAX_ADDRESS ? own : '');
}

/** Rules with variables open on an instance where something is at stake. */
function focusOnFirstDoubt() {
  const open = session.conclusions?.rows.find(row => row.was || row.value === 'unknown');
  if (open && !session.view.focus && session.rules?.rows.some(row => row.variables)) look({ focus: open.literal });
}

/** @param {Update} update */
function apply({ rules, scenario, status, conclusions, stale, ...update }) {
  const [isNew, isFirstView] = [Boolean(scenario) || update.revision !== session.revision, rules && !session.rules];
  if (rules) {
    const known = new Map([...(session.rules?.rows ?? []), ...rules.rows].map(row => [row.id, row]));
    session.rules = { ...rules, rows: rules.ids.flatMap(id => known.get(id) ?? []) };
  }
  change(session, {
    revision: update.revision,
    scenario: scenario ?? session.scenario,
    status: status ?? session.status,
    conclusions: conclusions ?? session.conclusions,
    stale: stale ?? session.stale,
    canUndo: update.can_undo,
    canRedo: update.can_redo,
    epoch: session.epoch + Number(isNew),
    error: undefined,
  });
  if (isNew) writeScenario();
  if (isFirstView) focusOnFirstDoubt();
}

async function restore() {
  try {
    await tell({ type: 'load', scenario: session.scenario, revision: session.revision || null });
  } catch (error) {
    if (session.connection !== 'open') return;
    await tell({ type: 'view' }).then(() => complain(error), failed => change(session, { error: failed }));
  }
}

/** @param {number} newest */
async function follow(newest) {
  // Ids in the view may name other rules by now.
  Object.assign(session.view, { only: null, about: [], instances: {} });
  await tell({ type: 'follow' }).catch(error => change(session, { error }));
  change(session, { lit: [] });
  if (['cases', 'explore'].includes(app.page)) toast(`The base has changed. This is revision ${newest}.`);
}

/** @param {any} message */
function hear(message) {
  if (message.type === 'hello') {
    failures = 0;
    change(session, { connection: 'open', semantics: message.semantics });
    inTurn(restore);
  } else if (message.type === 'update') {
    apply(message);
  } else if (message.type === 'previews' && message.unasked) {
    const { epoch } = session;
    const previews = message.previews.map((/** @type {Preview} */ one) => [one.hypothesis, { ...one, epoch }]);
    change(session, { previews: new Map(previews) });
  } else if (message.type === 'revision') {
    refresh().catch(complain);
    if (message.revision) inTurn(() => follow(message.revision));
  }
}

function connect() {
  socket = new Socket(session.kb, hear, reconnect);
}

function reconnect() {
  const { kb } = session;
  socket = null;
  change(session, { connection: 'lost' });
  retry = window.setTimeout(async () => {
    const isUp = await refresh().then(() => true, () => false);
    if (kb !== session.kb || socket) return;
    if (isUp && currentBase()) connect();
    else reconnect();
  }, Math.min(MAX_RETRY_MS, 200 * 2 ** failures++));
}

/** The scenario in the page's address, if there is one. */
function shared() {
  const fields = new URLSearchParams(location.hash.slice(1));
  if (!fields.has('scenario')) return {};
  try {
    const scenario = { assume: [], ...JSON.parse(fields.get('scenario') ?? '') };
    return { scenario, revision: Number(fields.get('revision')) };
  } catch {
    complain(new Error('The scenario in this link is damaged, so it was left out.'));
    return {};
  }
}

/** Opens a base, or with the empty name closes the one that is open. @param {string} kb */
export function attach(kb) {
  if (kb === session.kb) return;
  socket?.close();
  socket = null;
  clearTimeout(retry);
  Object.assign(session, blank(kb), { epoch: session.epoch + 1 }, kb && shared());
  if (kb) connect();
  redraw();
}

// Back and Forward move among pages and cases, and keep the scenario. A link that is followed brings its own.
addEventListener('popstate', event => setTimeout(() => {
  if (app.kb !== session.kb) return;
  const own = event.state ? {} : shared();
  if (own.scenario) inTurn(() => tell({ type: 'load', scenario: own.scenario, revision: own.revision || null }));
  else if (session.status) writeScenario();
}));
