// Why an atom has its value, as a tree that folds. A step that is used twice is drawn in full only once.

/** @import {Tree} from '../lib/dom.js' */
/** @import {Step, Truth, WhyAnswer} from '../types.js' */
import { ruleOf } from '../lib/literals.js';
import { showRules } from '../explore/rules.js';
import { amend, look, reason, session, situation } from '../session.js';
import { h } from '../lib/dom.js';
import { change, redraw } from '../lib/frames.js';
import { Resource } from '../lib/resource.js';
import { button, glyph, icon, noteList, notice, valueLabel } from '../lib/widgets.js';
import { named } from '../words.js';
import { select, selectedAtom } from './selection.js';

/** About this many steps are unfolded at first, and a step lists this many premises at a time. */
const AT_FIRST = 30;
const MAX_DEPTH = 200;

/** @type {Record<string, string>} */
const GROUNDS = {
  fact: 'a fact',
  setting: 'set by the scenario',
  hypothesis: 'assumed',
  'no-rule': 'no fact or rule gives it',
  input: 'an input that is not set',
  choice: 'an input, as this model has it',
  open: 'no rule decides it',
};

/** @type {Resource<WhyAnswer>} */
const answer = new Resource();
/** The atom whose every derivation is shown. */
const options = { allFor: '' };
const folds = {
  /** @type {WhyAnswer | null} */
  of: null,
  /** For each place in the tree that the user has touched, how many premises it lists. @type {Map<string, number>} */
  listed: new Map(),
};

/** @param {Step} step @returns {Truth | null} */
function valueOf({ kind, literal, value }) {
  if (value) return value;
  if (['unknown', 'waiting', 'input', 'open', 'gap', 'truncated'].includes(kind ?? '')) return 'unknown';
  if (kind === 'violation') return 'conflict';
  return kind === 'blocked' || literal?.startsWith('-') ? 'false' : 'true';
}

/** @param {Step} step */
function ground({ kind, text, literal, rule, occurrence, place, reason: cause, bindings, in_loop, other_derivations, alternatives }) {
  const id = rule ?? (occurrence && ruleOf(occurrence));
  const show = () => {
    if (id && bindings) look({ instances: { ...session.view.instances, [id]: bindings } });
    if (id) showRules({ only: [id] });
  };
  return h('span.muted', null,
    [GROUNDS[kind ?? ''], kind === 'fact' && place, cause].filter(Boolean).join(', '),
    id && [' ', h('button.link', { type: 'button', title: 'Show the rule', onclick: show }, occurrence ? `at ${occurrence}` : text.includes(`rule ${id}`) ? 'show' : `by rule ${id}`)],
    Boolean(other_derivations) && !alternatives && [', ', h('button.link', { type: 'button', title: 'Show every way', onclick: () => change(options, { allFor: selectedAtom() }) }, `one of ${Number(other_derivations) + 1} ways`)],
    in_loop && literal && [' ', h('span.badge.unconfirmed', null, 'in a loop')]);
}

/** @param {WhyAnswer} found */
function tree(found) {
  if (folds.of !== found) Object.assign(folds, { of: found, listed: new Map() });
  /** @type {Set<number>} */
  const drawn = new Set();
  const alternatives = new Set(found.steps.flatMap(step => step.alternatives ?? []));
  /** @param {number} id @param {string} place @param {number} depth @returns {Tree} */
  const branch = (id, place, depth) => {
    const step = found.steps[id];
    const telling = step.premises.filter(premise => !found.steps[premise].incidental);
    const below = [...(telling.length ? telling : step.premises), ...(step.alternatives ?? [])];
    const isRepeat = drawn.has(id) && below.length > 0;
    const canUnfold = below.length > 0 && !isRepeat;
    // Steps come nearest first, so those with low ids are the top of the tree.
    const isNear = depth === 0 || below.every(premise => premise < AT_FIRST);
    const listed = canUnfold && depth < MAX_DEPTH ? (folds.listed.get(place) ?? (isNear ? AT_FIRST : 0)) : 0;
    /** @param {number} count */
    const list = count => {
      if (depth >= MAX_DEPTH && step.literal) return select(step.literal.replace(/^-/, ''));
      folds.listed.set(place, count);
      redraw();
    };
    drawn.add(id);
    const light = () => change(session, { lit: step.occurrence ? [`${step.literal}@${step.occurrence}`] : [] });
    return h('li', { key: place },
      h('div.step', { class: step.kind === 'hypothesis' && 'assumed', title: step.instance, onpointerenter: light },
        canUnfold
          ? h('button.fold', { type: 'button', 'aria-expanded': listed > 0, 'aria-label': `Grounds of ${step.text}`, onclick: () => list(listed ? 0 : AT_FIRST) }, icon('down'))
          : h('span.fold'),
        glyph(valueOf(step)),
        h('p', null, alternatives.has(id) && h('span.muted', null, 'or: '), step.text, ' ', isRepeat ? h('span.muted', null, 'as above') : ground(step))),
      listed > 0 && h('ul', null,
        below.slice(0, listed).map((premise, at) => branch(premise, `${place} ${at}`, depth + 1)),
        below.length > listed && h('li', null,
          button(`${below.length - listed} more`, () => list(listed + 10 * AT_FIRST), { class: 'bare' }))));
  };
  const { withdraw } = found;
  return [
    withdraw && withdraw.length > 0 && notice('warning',
      h('p', null, 'The conflict ends without ', h('code', null, withdraw.join(', ')), '.'),
      button('Withdraw', () => amend(now => ({ assume: now.assume.filter(entry => !withdraw.includes(entry)) })))),
    h('ul.derivation', null, found.roots.map(root => branch(root, String(root), 0))),
    noteList(found.notes),
  ];
}

export function whyTool() {
  const request = { ...session.scenario, goal: [selectedAtom()], all: options.allFor === selectedAtom() };
  const body = answer.show([situation(), selectedAtom(), request.all], signal => reason('why', request, signal), tree);
  const value = answer.value?.value;
  return [
    h('div.tool-head', null,
      h('h3', null, named(selectedAtom()), value && [' ', valueLabel(value)]),
      h('span.grow'),
      button('Rules about it', () => showRules({ about: [selectedAtom()] }), { class: 'bare' })),
    h('div.tool-body', { tabindex: 0 }, body),
  ];
}
