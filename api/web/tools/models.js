// The models of a semantics, one at a time, and the witness that shows a result as assumptions on the rules.

/** @import {ModelsAnswer, Scenario} from '../types.js' */
import { SEMANTICS } from '../explore/theory.js';
import { act, load, reason, session, tell } from '../session.js';
import { h } from '../lib/dom.js';
import { change } from '../lib/frames.js';
import { Resource } from '../lib/resource.js';
import { button, choice, empty, glyph, noteList, notice } from '../lib/widgets.js';

const MANY_VALUED = ['answer-set', 'stable', 'supported', 'partial-stable'];
/** A witness replays these; the others have none. */
const WITNESSED = ['kripke-kleene', 'well-founded', 'dual-well-founded', 'answer-set', 'stable'];
const MAX_ATOMS = 300;

const state = {
  semantics: MANY_VALUED[0],
  at: 0,
  /** While a witness is on the rules: the scenario that it came from, and its own epoch. */
  /** @type {{origin: Scenario, epoch: number} | null} */
  shown: null,
  /** What the models are of. Stepping starts again when it changes. */
  subject: '',
};
/** @type {Resource<ModelsAnswer>} */
const answer = new Resource();

const isShown = () => state.shown?.epoch === session.epoch;
const origin = () => (state.shown && (isShown() || state.shown.epoch < 0) ? state.shown.origin : session.scenario);

/** @param {Scenario} witness */
function showWitness(witness) {
  return act(async () => {
    const shown = (state.shown = { origin: origin(), epoch: -1 });
    await tell({ type: 'load', scenario: witness }).finally(() => change(shown, { epoch: session.epoch }));
  });
}

/** @param {{semantics: string, scenario: Scenario}} subject @param {number} limit @param {AbortSignal} signal */
async function fetchModels({ semantics, scenario }, limit, signal) {
  const request = { ...scenario, semantics, witness: WITNESSED.includes(semantics) };
  if (MANY_VALUED.includes(semantics)) return reason('models', { ...request, limit }, signal);
  const result = await reason('eval', request, signal);
  return { models: [result], complete: true, notes: result.notes };
}

/** @param {string[]} atoms @param {'true' | 'unknown'} value @param {Set<string> | null} before */
function atomList(atoms, value, before) {
  return [
    atoms.slice(0, MAX_ATOMS).map(atom =>
      h('li.atom', { class: before && !before.has(atom) && 'new' },
        glyph(atom.startsWith('-') ? 'false' : value), h('code', null, atom.replace(/^-/, '')))),
    atoms.length > MAX_ATOMS && h('li.muted', null, `and ${atoms.length - MAX_ATOMS} more`),
  ];
}

/** @param {ModelsAnswer} found */
function noModel({ clash, complete }) {
  const parts = clash && [...clash.assume, ...clash.set, ...(clash.instances ?? [...clash.constraints, ...clash.rules]).map(rule => `${rule.id}: ${rule.text}`)];
  return empty(complete ? 'There is no model' : 'No model was found in time',
    parts && parts.length > 0 && [h('p', null, 'These cannot all hold:'), parts.slice(0, 20).map(part => h('p', null, h('code', null, part)))]);
}

/** @param {ModelsAnswer} found */
function stepper(found) {
  const { models, complete } = found;
  const at = Math.min(state.at, models.length - 1);
  const notes = noteList(found.notes);
  if (at < 0) return [noModel(found), notes];
  const [{ cost, witness }, unknown] = [models[at], models[at].unknown ?? []];
  const before = at > 0 ? new Set(models[at - 1].true) : null;
  /** @param {number} next */
  const move = next => {
    change(state, { at: next });
    const other = models[next].witness;
    if (isShown() && other) showWitness(other);
  };
  return [
    h('div.stepper', null,
      button('Previous', () => move(at - 1), { disabled: at === 0 }),
      h('strong', { role: 'status' }, `Model ${at + 1} of ${complete ? models.length : `at least ${models.length}`}`),
      button('Next', () => move(at + 1), { disabled: at + 1 === models.length }),
      cost && h('span.muted', null, `Cost ${cost.join(', ')}`),
      witness && !isShown() && button('Show on the rules', () => showWitness(witness), { class: 'primary' })),
    isShown() && notice('info',
      h('p', null, 'The check marks on the rules are the assumptions that give this result.'),
      button('Back to my scenario', () => load(origin()))),
    h('ul.atoms', { 'aria-label': 'What holds' }, atomList(models[at].true, 'true', before), atomList(unknown, 'unknown', null)),
    !models[at].true.length && !unknown.length && h('p.muted', null, 'No shown atom holds in it.'),
    notes,
  ];
}

export function modelsTool() {
  const subject = { kb: session.kb, revision: session.revision, semantics: state.semantics, scenario: origin() };
  const key = JSON.stringify(subject);
  if (key !== state.subject) Object.assign(state, { subject: key, at: 0 });
  // The next model is always at hand, and the list doubles as it is used up.
  const limit = Math.max(16, 2 ** Math.ceil(Math.log2(state.at + 2)));
  const names = [...MANY_VALUED, ...session.semantics].map(name => [name]);
  return [
    h('div.tool-head', null,
      choice('Models under', state.semantics, names, semantics => {
        if (isShown()) load(origin());
        change(state, { semantics });
      }),
      h('span.muted', null, SEMANTICS[state.semantics])),
    h('div.tool-body', { tabindex: 0 }, answer.show([key, limit], signal => fetchModels(subject, limit, signal), stepper)),
  ];
}
