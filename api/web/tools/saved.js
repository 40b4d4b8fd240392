// Saved scenarios, and two scenarios side by side.

/** @import {EvalAnswer, SavedScenario, Scenario, Truth} from '../types.js' */
import { canEdit } from '../app.js';
import { load, reason, session } from '../session.js';
import { h } from '../lib/dom.js';
import { change } from '../lib/frames.js';
import { ask, path } from '../lib/http.js';
import { closeDialog, field, showDialog, toast } from '../lib/overlays.js';
import { Resource } from '../lib/resource.js';
import { button, choice, iconButton, plural, prose, valueLabel, when } from '../lib/widgets.js';
import { entriesOf } from '../scenario/entries.js';
import { named } from '../words.js';

/** @type {Truth[]} */
const VALUES = ['true', 'false', 'unknown', 'conflict'];
const MAX_ROWS = 300;

/** A saved scenario's name cannot start with a dot. */
const sides = { left: '.none', right: '.current' };
/** @type {Resource<{scenarios: SavedScenario[]}>} */
const saved = new Resource();
/** @type {Resource<{atoms: string[], count: number, values: Map<string, Truth>[], consistent: boolean[]}>} */
const comparison = new Resource();

const listPath = () => path`/kbs/${session.kb}/scenarios?revision=${session.revision}`;
/** @param {AbortSignal} signal */
const fetchSaved = signal => ask('GET', listPath(), { signal });

export function saveScenario() {
  let warnedOf = '';
  showDialog({
    title: 'Save this scenario',
    body: [h('p', null, 'Everyone who can read the base will see it.'), field('Name', 'name', { maxlength: 100 })],
    action: 'Save',
    submit: async ({ name }) => {
      /** @type {SavedScenario[]} */
      const others = (await ask('GET', listPath())).scenarios;
      if (name !== warnedOf && others.some(other => other.name === name.trim())) {
        warnedOf = name;
        throw new Error('A scenario has this name already. Save again to replace it.');
      }
      await ask('PUT', path`/kbs/${session.kb}/scenarios/${name.trim()}?revision=${session.revision}`, { body: session.scenario });
      saved.forget();
      toast(`Saved as “${name.trim()}”.`);
    },
  });
}

/** @param {string} name */
const remove = name => showDialog({
  title: 'Delete this scenario?',
  body: h('p', null, `“${name}” will be gone for everyone.`),
  action: 'Delete',
  danger: true,
  submit: () => ask('DELETE', path`/kbs/${session.kb}/scenarios/${name}`).then(() => saved.forget()),
});

/** @param {SavedScenario} one */
const row = ({ name, author, time, scenario, stale }) =>
  h('li.saved', { key: name },
    h('div', null, h('strong', null, name), h('span.muted', null, ` ${author}, `, when(time)),
      stale.map(one => h('p', null, h('span.badge.unconfirmed', null, 'stale'), h('code', null, one.entry), ': ', prose(one.reason)))),
    button('Open', () => load(scenario).then(() => change(session, { stale })).then(closeDialog), { 'aria-label': `Open ${name}` }),
    canEdit() && iconButton('close', `Delete ${name}`, () => remove(name)));

/** @param {{scenarios: SavedScenario[]}} found */
const list = ({ scenarios }) =>
  scenarios.length ? h('ul', { 'aria-label': 'Saved scenarios' }, scenarios.map(row)) : h('p.muted', null, 'No scenario is saved with this base yet.');

/** @param {EvalAnswer} answer */
const valuesOf = answer => new Map(VALUES.flatMap(value => answer[value].map(atom => /** @type {const} */ ([atom, value]))));

/** @param {Scenario[]} scenarios @param {AbortSignal} signal */
async function compare(scenarios, signal) {
  /** @type {EvalAnswer[]} */
  const answers = await Promise.all(scenarios.map(scenario => reason('eval', scenario, signal)));
  const values = answers.map(valuesOf);
  const differs = (/** @type {string} */ atom) => values[0].get(atom) !== values[1].get(atom);
  const differing = [...new Set([...values[0].keys(), ...values[1].keys()])].filter(differs);
  // An atom that one side does not list still has a value there. A term that `#show` makes up cannot be asked for.
  await Promise.all(values.map(async (own, side) => {
    const show = differing.filter(atom => !own.has(atom));
    const more = show.length > 0 && (await reason('eval', { ...scenarios[side], show }, signal).catch(() => null));
    if (more) valuesOf(more).forEach((value, atom) => own.set(atom, value));
  }));
  const atoms = differing.filter(differs).sort(new Intl.Collator('en', { numeric: true }).compare);
  return { atoms: atoms.slice(0, MAX_ROWS), count: atoms.length, values, consistent: answers.map(one => one.consistent) };
}

/** @param {Scenario} scenario */
function summary(scenario) {
  const { listed, more } = entriesOf(scenario);
  const rest = listed.length + more - 8;
  return [
    listed.slice(0, 8).map(({ what, detail }) => h('p', null, what, h('span.muted', null, ` ${detail}`))),
    h('p.muted', null, [!listed.length && 'nothing', rest > 0 && `and ${rest} more`,
      scenario.override && 'overruling the data', scenario.semantics].filter(Boolean).join(', ')),
  ];
}

/** @param {SavedScenario[]} kept */
function sideBySide(kept) {
  const all = [
    { key: '.none', name: 'No assumptions', scenario: { assume: [] } },
    { key: '.current', name: 'The current scenario', scenario: session.scenario },
    ...kept.map(({ name, scenario, stale }) => ({ key: name, name: stale.length ? `${name} (without its stale part)` : name, scenario })),
  ];
  const chosen = [sides.left, sides.right].map((key, side) => all.find(one => one.key === key) ?? all[side]);
  const [options, scenarios] = [all.map(({ key, name }) => [key, name]), chosen.map(one => one.scenario)];
  return [
    h('div.stepper', null,
      choice('Compare', chosen[0].key, options, left => change(sides, { left })),
      choice('with', chosen[1].key, options, right => change(sides, { right }))),
    comparison.show([listPath(), scenarios], signal => compare(scenarios, signal), ({ atoms, count, values, consistent }) =>
      h('table.table', null,
        h('thead', null, h('tr', null, h('th', { scope: 'col' }, plural(count, 'difference')), chosen.map(one => h('th', { scope: 'col' }, one.name)))),
        h('tbody', null,
          h('tr', null, h('th.muted', { scope: 'row' }, 'Supposes'),
            scenarios.map((one, side) => h('td', null, summary(one), !consistent[side] && h('span.badge.refuted', null, 'inconsistent')))),
          atoms.map(atom => h('tr', null, h('th', { scope: 'row' }, named(atom)), values.map(own => h('td', null, valueLabel(own.get(atom)))))),
          count > atoms.length && h('tr', null, h('td.muted', { colspan: 3 }, `and ${count - atoms.length} more`))))),
  ];
}

/** A dialog that opens one of the saved scenarios. */
export const openScenario = () => showDialog({ title: 'Saved scenarios', body: () => saved.show(listPath(), fetchSaved, list) });

export function savedTool() {
  return h('div.tool-body', { tabindex: 0 }, saved.show(listPath(), fetchSaved, found => [list(found), sideBySide(found.scenarios)]));
}
