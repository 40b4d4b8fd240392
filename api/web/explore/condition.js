// A condition as a chip: its value, what a click would do, and the menu of everything else.

/** @import {ConditionRow as Condition, Preview, RuleRow} from '../types.js' */
import { app } from '../app.js';
import { h } from '../lib/dom.js';
import { closePopover, hideTip, showPopover, showTip } from '../lib/overlays.js';
import { Resource } from '../lib/resource.js';
import { button, glyph, icon, phrase, plural, valueLabel } from '../lib/widgets.js';
import { select } from '../tools/selection.js';
import { changeList } from '../words.js';
import { noteClick } from './hint.js';
import { atomOf, opposite, split } from '../lib/literals.js';
import { act, askLive, session, situation, tell } from '../session.js';

/** @type {Resource<Preview>} */
const hovered = new Resource();

/** @param {string} hypothesis @param {boolean} [override] @returns {Promise<Preview>} */
const fetchPreview = async (hypothesis, override) =>
  (await askLive({ type: 'preview', assume: [hypothesis], override })).previews[0];

/** @param {string} hypothesis */
function freshPreview(hypothesis) {
  const known = session.previews.get(hypothesis);
  return known?.epoch === session.epoch ? known : undefined;
}

/** @param {Condition} condition */
const hypothesisOf = condition => `${condition.literal}@${condition.id}`;

/** @param {Condition} condition */
const activeAt = condition => [...(condition.assumed ?? []), ...(condition.denied ?? [])];

/**
 * Keeps the instance that was clicked in view, whatever the click does to the others.
 * @param {RuleRow} rule @param {() => unknown} step
 */
function actOn(rule, step) {
  noteClick();
  if (rule.binding) session.view.instances = { ...session.view.instances, [rule.id]: rule.binding };
  return act(step);
}

/** @param {string[]} added @param {string[]} withdrawn @param {boolean} [override] */
function rehypothesise(added, withdrawn, override = session.scenario.override) {
  const kept = session.scenario.assume.filter(entry => ![...added, ...withdrawn].includes(entry));
  return tell({ type: 'load', scenario: { ...session.scenario, override, assume: [...kept, ...added] } });
}

/** @param {Preview} preview */
function effect(preview) {
  if (preview.conflict) return h('p.conflicting', null, glyph('conflict', false), `If assumed here, ${preview.conflict}.`);
  if (!preview.count) {
    return h('p', null, `Assuming it here would change ${preview.idle ? 'nothing' : 'no conclusion that the base shows'}.`);
  }
  const more = preview.count - preview.changes.length;
  return [
    h('p', null, `Assuming it here would change ${plural(preview.count, 'conclusion')}:`),
    changeList(preview.changes),
    more > 0 && h('p.muted', null, `and ${more.toLocaleString('en')} more`),
  ];
}

/** @param {string} hypothesis @param {boolean} [override] */
function effectOf(hypothesis, override) {
  const known = override === undefined && freshPreview(hypothesis);
  if (known) return effect(known);
  return hovered.show([situation(), hypothesis, override], () => fetchPreview(hypothesis, override), effect);
}

/** @param {Condition} condition */
const title = condition =>
  h('p.about', null, condition.wording ? h('strong', null, condition.wording) : h('code', null, condition.text), condition.value && valueLabel(condition.value),
    h('span.muted', null, condition.id));

/** The condition as it is now, which may have changed since it was pointed at. @param {Condition} condition */
const latest = condition =>
  session.rules?.rows.flatMap(row => row.parts).find(part => part.condition?.id === condition.id)?.condition ?? condition;

/** @param {Condition} condition */
function tip(condition) {
  const active = activeAt(condition);
  let body;
  if (active.length) body = h('p', null, 'It is assumed here. Click to withdraw that.');
  else if (condition.matches) body = h('p', null, 'This stands for several conditions. Click to choose among them.');
  else body = effectOf(hypothesisOf(condition));
  return [title(condition), body];
}

/** @param {RuleRow} rule @param {Condition} condition @param {string} conflict @param {HTMLElement} anchor */
function explainConflict(rule, condition, conflict, anchor) {
  const hypothesis = hypothesisOf(condition);
  /** @param {boolean} [override] */
  const assume = override => () => {
    closePopover();
    actOn(rule, () => rehypothesise([hypothesis], [], override));
  };
  const draw = () => h('div.popover-text', null,
    title(condition),
    h('p.conflicting', null, glyph('conflict', false), `If assumed here, ${conflict}.`),
    !session.scenario.override && [
      h('p', null, 'You can suppose that it holds in this rule, whatever the data say.'),
      h('div.inset', null, effectOf(hypothesis, true)),
    ],
    h('div.actions', null,
      !session.scenario.override && button('Overrule the data', assume(true), { class: 'primary' }),
      (app.showsTheory || session.scenario.override) && button('Assume it anyway', assume())));
  showPopover({ anchor, label: `Why ${condition.text} would conflict`, draw });
}

/** @param {RuleRow} rule @param {Condition} condition */
function menuItems(rule, condition) {
  const { id, literal, matches } = condition;
  /** @param {import('../lib/dom.js').Content} label @param {string} detail @param {() => unknown} step */
  const item = (label, detail, step) =>
    h('button.item', { type: 'button', onclick: () => (closePopover(), void actOn(rule, step)) },
      h('span', null, label), h('span.muted', null, detail));
  const here = activeAt(condition).filter(entry => split(entry).place === id);
  /** @param {string} hypothesis @param {string[]} [withdrawn] */
  const assume = (hypothesis, withdrawn = here) => () => rehypothesise([hypothesis], withdrawn);
  /** @param {string} setting @param {string} value */
  const set = (setting, value) =>
    item(session.scenario.set?.includes(setting) ? 'Unset' : `Set ${value}`, 'in place of its own rules',
      () => tell({ type: 'toggle', set: setting }));
  const isMarked = condition.marked && condition.mirror_marked;
  return [
    title(condition),
    matches?.map(one => item([glyph(one.value), phrase(one)], 'assume here', assume(`${one.literal}@${id}`, []))),
    matches?.length !== 0 && matches && h('hr'),
    activeAt(condition).length > 0 && item('Withdraw', '', () => rehypothesise([], activeAt(condition))),
    item(matches ? 'Assume all true' : 'Assume true', 'in this rule only', assume(`${literal}@${id}`)),
    item(matches ? 'Assume all false' : 'Assume false', 'in this rule only', assume(`${opposite(literal)}@${id}`)),
    item('Assume everywhere', 'in every rule that asks', assume(`${literal}@*`)),
    app.showsTheory && [
      item('Assume where marked', 'at each ? and not', assume(literal)),
      item(isMarked ? 'Unmark' : 'Mark', 'as a place for assumptions', () => tell({ type: 'toggle', mark: id })),
    ],
    h('hr'),
    set(literal, 'true'),
    set(opposite(literal), 'false'),
    !matches && [h('hr'), item('Explain', 'why it has its value', () => select(atomOf(literal), 'why'))],
  ];
}

/** @param {Condition} condition */
function isLit(condition) {
  return session.lit.map(split).some(({ literal, place }) =>
    place && place !== '*' ? place === condition.id : atomOf(literal) === atomOf(condition.literal));
}

/** @param {RuleRow} rule @param {Condition} condition @param {boolean} isSuggested */
export function chip(rule, condition, isSuggested) {
  const [hypothesis, active] = [hypothesisOf(condition), activeAt(condition)];
  const preview = active.length ? undefined : session.previews.get(hypothesis);
  /** @param {Event} event */
  const anchorOf = event =>
    /** @type {HTMLElement} */ (/** @type {Element} */ (event.currentTarget).closest('.chip')?.firstElementChild);
  /** @param {Event} event */
  const openMenu = event => {
    event.preventDefault();
    showPopover({ anchor: anchorOf(event), label: `Options for ${condition.text}`, draw: () => menuItems(rule, condition) });
  };
  /** @param {Event} event */
  const point = event => showTip({ anchor: anchorOf(event), draw: () => tip(latest(condition)) });
  /** @param {Event} event */
  const onclick = event => {
    const anchor = anchorOf(event);
    if (condition.matches && !active.length) return openMenu(event);
    actOn(rule, async () => {
      const withdrawn = activeAt(latest(condition));
      if (withdrawn.length) return rehypothesise([], withdrawn);
      const { conflict } = freshPreview(hypothesis) ?? (await fetchPreview(hypothesis));
      return conflict ? explainConflict(rule, condition, conflict, anchor) : tell({ type: 'toggle', assume: hypothesis });
    });
  };
  const classes = [
    `is-${condition.value ?? 'several'}`,
    active.length > 0 && 'assumed',
    preview?.conflict && 'dimmed',
    isLit(condition) && 'lit',
    isSuggested && 'suggested',
  ];
  const isMarked = app.showsTheory && (condition.marked || condition.mirror_marked);
  return h('span.chip', { key: condition.id, class: classes, oncontextmenu: openMenu },
    h('button.chip-main', {
      type: 'button',
      'data-occurrence': condition.id,
      'aria-pressed': active.length > 0,
      'aria-describedby': 'tip',
      onclick,
      onpointerenter: point,
      onpointerleave: hideTip,
      onfocus: (/** @type {Event} */ event) => anchorOf(event).matches(':focus-visible') && point(event),
      onblur: hideTip,
      onkeydown: (/** @type {KeyboardEvent} */ event) => void (event.key === 'ArrowDown' && openMenu(event)),
    },
    glyph(condition.value),
    condition.wording && !condition.text.startsWith('not not')
      ? h('span.wording', null, condition.wording)
      : h('code', null, condition.text.replace(/^\?/, '')),
    isMarked && h('span.marked', { role: 'img', 'aria-label': 'marked' }, '?'),
    condition.assumed && h('span.stamp', { role: 'img', 'aria-label': 'assumed true' }, icon('check')),
    condition.denied && h('span.stamp', { role: 'img', 'aria-label': 'assumed false' }, icon('close')),
    preview?.conflict && h('span.unseen', null, ', would conflict')),
    h('button.chip-more', { type: 'button', tabindex: -1, 'aria-label': `Options for ${condition.id}`, onclick: openMenu },
      icon('down')));
}
