// Changes to the scenario from the page of cases. Nothing here is stored.

/** @import {RemedyScenario, Scenario} from '../types.js' */
import { change } from '../lib/frames.js';
import { atomOf, splitValue } from '../lib/literals.js';
import { act, session, tell, writeScenario } from '../session.js';

/** What to have on the page before the server goes through all the cases. */
export const first = { draw: () => /** @type {Promise<unknown>} */ (Promise.resolve()) };

/** The scenario that is drawn. Two that mean the same are the same text. @returns {Scenario} */
export function shownScenario() {
  const fields = Object.entries(session.pending ?? session.scenario).filter(([, value]) => !Array.isArray(value) || value.length);
  return { assume: [], ...Object.fromEntries(fields.sort(([a], [b]) => a.localeCompare(b))) };
}

/** @param {(scenario: Scenario) => Partial<Scenario>} changes */
export async function suppose(changes) {
  const now = shownScenario();
  const scenario = (session.pending = { ...now, ...changes(now) });
  const drawn = first.draw();
  writeScenario();
  await act(() => drawn.then(() => tell({ type: 'load', scenario })));
  if (session.pending === scenario) change(session, { pending: null });
  writeScenario();
}

/** @param {string[] | undefined} entries @param {string[]} added @param {(entry: string) => string} subject */
const replacing = (entries = [], added, subject) => [...entries.filter(own => !added.map(subject).includes(subject(own))), ...added];

/** @param {string} entry */
const cellOf = entry => splitValue(entry).left;

/** Adds entries, in place of any that are about the same thing. @param {Partial<RemedyScenario>} added */
export const add = ({ value = [], set = [], waive = [], fail = [] }) => suppose(now => ({
  value: replacing(now.value, value, cellOf),
  set: replacing(now.set, set, atomOf),
  waive: replacing(now.waive?.filter(own => !fail.includes(own)), waive, String),
  fail: replacing(now.fail?.filter(own => !waive.includes(own)), fail, String),
}));

/** Takes entries out, whatever their kind. @param {string[]} entries */
export const withdraw = entries => suppose(now => Object.fromEntries(
  Object.entries(now).map(([field, own]) => [field, Array.isArray(own) ? own.filter(entry => !entries.includes(entry)) : own])));

/** The entries that give a cell or a constant a value. @param {string} cell */
export const entriesFor = cell => shownScenario().value?.filter(entry => cellOf(entry) === cell) ?? [];

/**
 * Supposes what was typed, or with the value that it has in the base, nothing.
 * @param {string} cell @param {string} typed @param {string} own
 */
export const setValue = (cell, typed, own) =>
  typed.trim() === own && entriesFor(cell).length ? withdraw(entriesFor(cell)) : add({ value: [`${cell}=${typed.trim()}`] });
