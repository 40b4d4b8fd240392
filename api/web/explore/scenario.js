// The scenario: what is supposed, how it stands, and how it is read.

/** @import {HypothesisRow, Scenario, Status} from '../types.js' */
import { canEdit } from '../app.js';
import { h } from '../lib/dom.js';
import { change } from '../lib/frames.js';
import { field, showDialog, toast } from '../lib/overlays.js';
import { button, choice, diagnostic, icon, iconButton, notice, plural, prose, tick } from '../lib/widgets.js';
import { saveScenario } from '../tools/saved.js';
import { placeInWords, ruleOf, split } from './literals.js';
import { showRules } from './rules.js';
import { act, amend, fragment, load, session, tell } from './session.js';

const MAX_ENTRIES = 200;

/** For each kind of extensor, what it means when it holds, when it does not, and what it would take. */
const KINDS = {
  extensor: ['Nothing contradicts these assumptions.', 'The rules contradict these assumptions.'],
  implicative: ['The rules go on to confirm each one.', 'The rules do not confirm them all.', 'Would need the rules to confirm them.'],
  supporting: ['They confirm each other in one step.', 'One step does not confirm them all.', 'Would need that in a single step.'],
  foundational: ['They can be confirmed in stages.', 'They cannot be confirmed in stages.', 'Would need that in stages.'],
  imperative: ['They leave no question open.', 'They leave some questions open.', 'Would need a consistent answer to everything.'],
};

/** @type {Record<string, string>} */
const STANDINGS = {
  confirmed: 'The rules go on to derive it',
  unconfirmed: 'It holds only where it was assumed',
  refuted: 'The rules derive its opposite',
};

/** @type {Record<string, string>} */
export const SEMANTICS = {
  'kripke-kleene': 'Only what the rules derive step by step. A loop stays unknown.',
  'well-founded': 'A loop with no outside support is false.',
  'dual-well-founded': 'A loop that nothing refutes is true.',
  coherent: 'As well-founded, and what is known to be false counts as not holding.',
  conservative: 'Rules for and against an atom cancel.',
  'answer-set': 'Each set of conclusions that derives itself, as in clingo.',
  stable: 'Each set of atoms that derives itself, with one kind of negation.',
  supported: 'Each steady state: every atom equals its rules.',
  'partial-stable': 'Stable models that may leave atoms unknown.',
};

/** @param {'assume' | 'set' | 'mark' | 'unmark'} name @param {string} entry */
const remover = (name, entry) =>
  iconButton('close', `Withdraw ${entry}`, () => amend(now => ({ [name]: now[name]?.filter(other => other !== entry) })));

/** @param {HypothesisRow} row */
function hypothesis({ hypothesis: entry, wording, standing }) {
  const { literal, place } = split(entry);
  const where = place && place !== '*'
    ? h('button.link', { type: 'button', title: 'Show the rule', onclick: () => showRules({ only: [ruleOf(place)] }) }, placeInWords(place))
    : placeInWords(place);
  return h('li.entry', { key: entry, 'data-hypothesis': entry },
    h('div', null,
      h(wording ? 'span.wording' : 'code', { title: literal }, wording ?? literal),
      h('p.muted', null, standing && h(`span.badge.${standing}`, { title: STANDINGS[standing] }, standing), where)),
    remover('assume', entry));
}

/** @param {Scenario} scenario @param {Status} status */
function entries(scenario, status) {
  /** @param {'set' | 'mark' | 'unmark'} name @param {string} detail */
  const others = (name, detail) => (scenario[name] ?? []).slice(0, MAX_ENTRIES).map(entry =>
    h('li.entry', { key: `${name} ${entry}` },
      h('div', null, h('code', null, entry), h('p.muted', null, detail)), remover(name, entry)));
  const rows = [...status.hypotheses.map(hypothesis), ...others('set', 'set everywhere'), ...others('mark', 'marked'),
    ...others('unmark', 'unmarked')];
  const more = [scenario.assume, scenario.set, scenario.mark, scenario.unmark].flatMap(one => one ?? []).length - rows.length;
  if (!rows.length) return h('p.nothing', null, 'Nothing is supposed yet. What you click in the rules collects here.');
  return [h('ul.entries', { 'aria-label': 'Assumptions' }, rows), more > 0 && h('p.muted', null, `and ${more.toLocaleString('en')} not listed`)];
}

/** @param {Status} status */
const kinds = status =>
  h('ul.kinds', { 'aria-label': 'Kinds of extensor' }, Object.entries(KINDS).filter(([kind]) => kind in status.kinds).map(([kind, says]) => {
    const holds = status.kinds[kind];
    return h('li', { 'data-kind': kind, 'data-holds': String(holds), title: status.reasons[kind] },
      h('span.badge', { class: holds && 'confirmed' }, icon(holds ? 'check' : 'close'), !holds && h('span.unseen', null, 'not '), kind),
      h('span', { class: !holds && 'muted' }, says[holds ? 0 : kind === 'extensor' || status.kinds.extensor ? 1 : 2]));
  }));

/** @param {Scenario} scenario @param {Status} status */
function troubles(scenario, status) {
  const canOverride = !scenario.override && status.refuted.length > 0;
  return [
    session.stale.length > 0 && notice('warning',
      h('div', null, h('p', null, h('strong', null, 'Left out, as the base has changed')),
        session.stale.slice(0, 20).map(one => h('p', null, h('code', null, one.entry), ': ', prose(one.reason)))),
      iconButton('close', 'Dismiss', () => change(session, { stale: [] }))),
    !status.consistent && notice('error', h('div', null,
      h('p', null, h('strong', null, 'Inconsistent. '),
        status.violated.length ? `It violates ${status.violated.slice(0, 10).join(', ')}.` : 'Something is both true and false.'),
      canOverride && button('Read it as a counterfactual', () => amend(() => ({ override: true }))))),
  ];
}

/** @param {Status} status */
function remarks({ notes, warnings }) {
  const count = notes.length + warnings.length;
  return count > 0 && h('details.remarks', null,
    h('summary', null, plural(count, 'remark')),
    notes.map(note => h('p', null, prose(note))),
    warnings.map(one => h('p', null, diagnostic(one))));
}

function share() {
  const value = location.origin + location.pathname + location.search + fragment();
  const after = (/** @type {HTMLInputElement} */ input, /** @type {boolean} */ isNew) => isNew && input.select();
  showDialog({
    title: 'Share this scenario',
    body: [h('p', null, 'The link holds the scenario itself, and follows its rules through later edits.'),
      field('Link', 'link', { value, readonly: true, after })],
    action: navigator.clipboard && 'Copy',
    submit: () => navigator.clipboard.writeText(value).then(() => toast('The link is copied.')),
  });
}

/** @param {'undo' | 'redo'} type */
export const step = type => act(() => tell({ type }));

export function scenarioPane() {
  const { scenario, status } = session;
  const isEmpty = !fragment();
  return h('section.pane.scenario', { 'aria-labelledby': 'scenario-title' },
    h('div.pane-head', null,
      h('h2', { id: 'scenario-title' }, 'Scenario'),
      h('span.count'),
      iconButton('undo', 'Undo', () => step('undo'), { disabled: !session.canUndo }),
      iconButton('redo', 'Redo', () => step('redo'), { disabled: !session.canRedo }),
      button('Clear', () => load({ assume: [] }), { class: 'bare', disabled: isEmpty })),
    status && h('div.pane-body', null,
      troubles(scenario, status),
      entries(scenario, status),
      (scenario.marking || scenario.duals === false) && h('p.muted', null,
        scenario.marking && ['The marking is ', h('code', null, scenario.marking), '. '],
        scenario.duals === false && 'Nothing is false for lack of a rule.'),
      scenario.assume.length > 0 && kinds(status),
      remarks(status)),
    status && h('div.pane-foot', null,
      h('div', null,
        tick('Counterfactual', Boolean(scenario.override), () => amend(now => ({ override: !now.override }))),
        h('p.muted', null, scenario.override ? 'Assumptions overrule the data where they stand.' : 'Assumptions only add to what is known.')),
      h('div', null,
        choice('Semantics', status.semantics, session.semantics.map(name => [name]), semantics => amend(() => ({ semantics }))),
        h('p.muted', null, SEMANTICS[status.semantics])),
      h('div.actions', null, canEdit() && button('Save…', saveScenario, { disabled: isEmpty }), button('Share…', share))));
}
