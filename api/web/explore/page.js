// The page of all the rules and all the conclusions.

import { app, go } from '../app.js';
import { h } from '../lib/dom.js';
import { button, empty, failure } from '../lib/widgets.js';
import { toolsPane } from '../tools/pane.js';
import { conclusionsPane } from './conclusions.js';
import { rulesPane } from './rules.js';
import { scenarioPane } from './scenario.js';
import { look, session } from '../session.js';

export function explorePage() {
  if (session.error) {
    return h('main.centred', null,
      empty('This base cannot be evaluated', failure(session.error), button('Edit its sources', () => go(app.kb, 'edit'))));
  }
  look({});
  return h('main.explore', { key: `explore ${session.kb}`, 'aria-busy': session.isBusy || !session.status },
    button('Skip to the conclusions', () => document.getElementById('conclusions')?.focus(), { class: 'skip' }),
    scenarioPane(),
    h('div.middle', null, rulesPane(), toolsPane()),
    conclusionsPane());
}
