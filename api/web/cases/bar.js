// The scenario above the cases: what is supposed, and who changes.

/** @import {CaseTable} from '../types.js' */
import { keep, selected } from '../app.js';
import { hasChances } from '../chance/asking.js';
import { h } from '../lib/dom.js';
import { counted } from '../lib/figures.js';
import { splitValue } from '../lib/literals.js';
import { showPopover } from '../lib/overlays.js';
import { button, tick } from '../lib/widgets.js';
import { historyButtons, keepingButtons } from '../scenario/actions.js';
import { entriesOf, remover, troubles } from '../scenario/entries.js';
import { fragment, session } from '../session.js';
import { openScenario } from '../tools/saved.js';
import { changes } from './cells.js';
import { valueField } from './field.js';
import { head, openCase, relist, totals } from './listing.js';
import { outline } from './outline.js';
import { entriesFor, setValue, shownScenario } from './supposing.js';

/** @param {[string, string]} constant */
function constantField([name, own]) {
  const entry = entriesFor(name).at(-1);
  return h('label.cell-field', { key: name, class: entry && 'edited' },
    h('span', null, name),
    valueField(name, entry ? splitValue(entry).right : own, typed => setValue(name, typed, own)),
    entry && h('span.muted', null, `was ${own}`));
}

/** @param {HTMLElement} anchor */
const editConstants = anchor => showPopover({
  anchor,
  label: 'Constants',
  draw: () => h('div.popover-text', null,
    h('p.muted', null, 'Type another value and press Enter. Nothing is stored.'),
    Object.entries(outline()?.constants ?? {}).map(constantField)),
});

/** @param {CaseTable} table */
function effect(table) {
  const page = totals();
  if (!fragment()) {
    return h('span.muted', null, selected('case')
      ? 'Type over a value, or click a condition to waive it. Nothing is stored.'
      : 'Open a case, or change a constant, to see who changes. Nothing is stored.');
  }
  if (!page) return null;
  const showThem = () => {
    keep({ changed: 'yes' });
    openCase('');
  };
  return [
    changes(table.columns, page),
    hasChances() && h('span.muted', null, 'This counts outcomes. A chance can move while its outcome stays unknown.'),
    selected('case')
      ? page.changed > 0 && button('List them', showThem, { class: 'bare' })
      : tick('Only these', Boolean(selected('changed')), () => relist({ changed: selected('changed') ? '' : 'yes' })),
  ];
}

/** @param {CaseTable} table */
export function scenarioBar(table) {
  const { listed, more } = entriesOf(shownScenario());
  return h('section.pane.bar', { id: 'scenario', tabindex: -1, 'aria-labelledby': 'scenario-title' },
    h('div.bar-line', null,
      h('h2', { id: 'scenario-title' }, 'Scenario'),
      h('ul.supposals', { 'aria-label': 'What is supposed' },
        listed.map(own => h('li.supposal', { key: `${own.field} ${own.entry}`, 'data-entry': own.entry, title: own.entry },
          h('span.what', null, own.what), h('span.muted', null, own.detail), remover(own))),
        more > 0 && h('li.muted', null, `and ${counted(more)} more`),
        !listed.length && h('li.muted', null, 'As filed')),
      h('div.actions', null,
        Object.keys(outline()?.constants ?? {}).length > 0 && button('Constants…', editConstants),
        historyButtons(),
        button('Open…', openScenario, { class: 'bare' }),
        keepingButtons('bare'))),
    h('div.effect', { role: 'status', class: (head.isStale || session.pending) && 'stale' }, effect(table)),
    session.status && troubles(session.scenario, session.status));
}
