// Where a case's outcome changes as one of its numbers moves: a strip of stretches, or for an amount a plot.

/** @import {CaseColumn, CaseTable, CaseView, Strip} from '../types.js' */
import { keep, selected } from '../app.js';
import { h } from '../lib/dom.js';
import { rounded } from '../lib/figures.js';
import { Resource } from '../lib/resource.js';
import { choice } from '../lib/widgets.js';
import { reason, revision, session } from '../session.js';
import { shown } from './cells.js';
import { headerOf, isAmount } from './outline.js';
import { add } from './supposing.js';

const [MOST_LISTED, SHADES] = [6, 5];
/** @type {Resource<Strip>} */
const strips = new Resource();

/** @param {CaseColumn} column */
export const watch = column => selected('number') !== column.name && keep({ number: column.name });

/** @param {Strip} strip @param {number} number */
const across = ({ low, high }, number) => (high > low ? Math.max(0, Math.min(100, (100 * (number - low)) / (high - low))) : 50);

/** @param {Strip} strip @param {CaseColumn} outcome @param {(number: number) => unknown} move */
function stretches(strip, outcome, move) {
  const values = Object.keys(outcome.terms ?? {});
  const tone = (/** @type {string} */ value) => (outcome.kind === 'truth' ? `is-${value}` : `shade-${values.indexOf(value) % SHADES}`);
  const bands = strip.stretches.map(({ from, to, value }) =>
    h('span.band', { class: tone(value), style: { left: `${across(strip, from)}%`, width: `${across(strip, to) - across(strip, from)}%` } }));
  const key = strip.stretches.slice(0, MOST_LISTED).map(({ from, to, value }) => h('li', { 'data-stretch': value },
    outcome.kind !== 'truth' && h('span.swatch', { class: tone(value) }),
    shown(outcome, value), ' from ',
    h('button.link', { type: 'button', title: 'Suppose this value', onclick: () => void move(from) }, rounded(from)), ' to ',
    h('button.link', { type: 'button', title: 'Suppose this value', onclick: () => void move(to) }, rounded(to))));
  const rest = strip.stretches.length - MOST_LISTED;
  return { picture: bands, key: [key, rest > 0 && h('li', null, `and ${rest} more`), !key.length && h('li', null, 'It is undecided throughout.'), !strip.complete && h('li', null, 'Some stretches were not found in time.')] };
}

/** @param {Strip} strip */
function plot(strip) {
  const points = /** @type {[number, number | null][]} */ (strip.points);
  const amounts = points.flatMap(([, amount]) => amount ?? []);
  const [least, most] = [Math.min(...amounts), Math.max(...amounts)];
  const up = (/** @type {number} */ amount) => (most > least ? 92 - (84 * (amount - least)) / (most - least) : 50);
  const line = points.map(([number, amount], at) => (amount === null ? '' : `${(points[at - 1]?.[1] ?? null) === null ? 'M' : 'L'}${across(strip, number)} ${up(amount)}`));
  const range = most > least ? `It lies between ${rounded(least)} and ${rounded(most)}` : `It stays at ${rounded(least)}`;
  return {
    picture: h('svg.plot', { viewBox: '0 0 100 100', preserveAspectRatio: 'none' }, h('path', { d: line.join('') })),
    key: h('li', null, amounts.length ? `${range}, at the ${points.length} values tried.` : 'It has no value here.'),
  };
}

/** The number that a failing condition names, or else the first. @param {CaseColumn[]} numbers @param {CaseView} view */
function likeliest(numbers, { rules }) {
  const failing = rules.filter(rule => rule.value !== 'true' && !rules.some(other => other.value === 'true' && other.head.split(' is ')[0] === rule.head.split(' is ')[0]));
  const texts = failing.flatMap(rule => rule.parts).flatMap(({ condition }) => (condition?.figures && condition.value !== 'true' ? condition.text : []));
  return numbers.find(own => texts.some(text => text.includes(own.header))) ?? numbers[0];
}

/** The choice for the case at hand stays put while its rules change. */
const guess = { of: '', name: '' };

/** @param {CaseTable} table @param {CaseView} view */
export function stripPane(table, view) {
  const { row } = view;
  const numbers = table.columns.filter(own => own.role === 'data' && own.is_read && own.symbol && isAmount(own));
  const outcomes = table.columns.filter(own => own.role === 'outcome' && (own.kind === 'truth' || isAmount(own) || own.terms));
  if (!numbers.length || !outcomes.length) return null;
  if (guess.of !== row.case) Object.assign(guess, { of: row.case, name: likeliest(numbers, view).name });
  const column = [selected('number'), guess.name].flatMap(name => numbers.filter(own => own.name === name))[0] ?? numbers[0];
  const outcome = outcomes.find(own => own.name === selected('outcome')) ?? outcomes.find(own => !isAmount(own)) ?? outcomes[0];
  const request = { scenario: session.scenario, rows: selected('rows') || undefined, case: row.case, column: column.name, outcome: outcome.name };
  const now = row.cells[table.columns.indexOf(column)].text;
  const move = (/** @type {number} */ number) => add({ value: [`${table.name}(${row.case}).${column.symbol}=${number}`] });
  /** A model's own bounds can lie beyond its column. @param {Strip} found */
  const draw = found => {
    const strip = { ...found, low: Math.min(found.low, found.stretches[0]?.from ?? Infinity), high: Math.max(found.high, found.stretches.at(-1)?.to ?? -Infinity) };
    const { picture, key } = isAmount(outcome) ? plot(strip) : stretches(strip, outcome, move);
    return [
      h('div.scale', { 'aria-hidden': true, class: strips.isStale && 'stale' },
        h('span.muted', null, rounded(strip.low)),
        h('div.bands', null, picture, now && h('span.now', { style: { left: `${across(strip, Number(now))}%` } }, h('span', null, rounded(Number(now))))),
        h('span.muted', null, rounded(strip.high))),
      h('ul.stretches', null, key),
    ];
  };
  return h('section.pane.strip', { 'aria-label': 'Where the outcome changes' },
    h('div.stepper', null,
      choice('Where', outcome.name, outcomes.map(own => [own.name, headerOf(own)]), name => keep({ outcome: name })),
      choice('changes with', column.name, numbers.map(own => [own.name, own.header]), number => keep({ number }))),
    strips.show([session.kb, revision(), request], signal => reason('strip', request, signal), draw, [session.kb, row.case, column.name, outcome.name]));
}
