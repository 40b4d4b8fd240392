// What the Theory switch adds to the scenario: how its hypotheses stand, and how the base is read.

/** @import {Scenario, Semantics, Status} from '../types.js' */
import { h } from '../lib/dom.js';
import { choice, icon, tick } from '../lib/widgets.js';
import { amend, session } from '../session.js';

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

/** @param {Status} status @param {string} hypothesis */
export function standingBadge(status, hypothesis) {
  const standing = status.hypotheses.find(row => row.hypothesis === hypothesis)?.standing;
  return standing && h(`span.badge.${standing}`, { title: STANDINGS[standing] }, standing);
}

/** @param {Status} status */
export const kinds = status =>
  h('ul.kinds', { 'aria-label': 'Kinds of extensor' }, Object.entries(KINDS).filter(([kind]) => kind in status.kinds).map(([kind, says]) => {
    const holds = status.kinds[kind];
    return h('li', { 'data-kind': kind, 'data-holds': String(holds), title: status.reasons[kind] },
      h('span.badge', { class: holds && 'confirmed' }, icon(holds ? 'check' : 'close'), !holds && h('span.unseen', null, 'not '), kind),
      h('span', { class: !holds && 'muted' }, says[holds ? 0 : kind === 'extensor' || status.kinds.extensor ? 1 : 2]));
  }));

/** @param {Scenario} scenario @param {Status} status */
export const reading = (scenario, status) => [
  h('div', null,
    tick('Counterfactual', Boolean(scenario.override), () => amend(now => ({ override: !now.override }))),
    h('p.muted', null, scenario.override ? 'Assumptions overrule the data where they stand.' : 'Assumptions only add to what is known.')),
  h('div', null,
    choice('Semantics', status.semantics ?? '', session.semantics.map(name => [name]), name => amend(() => ({ semantics: /** @type {Semantics} */ (name) }))),
    h('p.muted', null, SEMANTICS[status.semantics ?? ''])),
];
