// The page of cases: the scenario, and under it either the grid or one case.

import { app, go, keep, selected } from '../app.js';
import { h } from '../lib/dom.js';
import { button, empty, failure, loading } from '../lib/widgets.js';
import { scenarioBar } from './bar.js';
import { oneCase } from './one.js';
import { caseTable, outlines } from './outline.js';
import { overview } from './overview.js';

export function casesPage() {
  const table = caseTable();
  if (outlines.error) {
    const retry = () => (keep({ rows: '' }), outlines.forget());
    return h('main.centred', null,
      empty('The cases cannot be worked out', failure(outlines.error, retry), button('Edit the rules', () => go(app.kb, 'edit'))));
  }
  if (!table) return h('main.centred', null, loading());
  return h('main.cases', null, scenarioBar(table), selected('case') ? oneCase(table) : overview(table));
}
