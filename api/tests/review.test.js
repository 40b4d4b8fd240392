// The semantics side by side, and the linter's findings.

import assert from 'node:assert/strict';
import { eventually, story } from './page.js';

story('the semantics are compared, disagreements first', async user => {
  await user.withTheory();
  await user.server.send('PUT', 'a/sources/a.lp', 'fact. loop :- loop. a :- not b. b :- not a.');
  await user.open('?kb=a');
  await user.press('Semantics');
  const { semantics, rows } = JSON.parse(await user.server.send('POST', 'a/compare', '{}'));
  await eventually(() => user.attributes('[data-compared]', 'data-compared'), rows.map(row => row.atom));
  const { values } = rows.find(row => row.atom === 'loop');
  assert.deepEqual([values['kripke-kleene'], values['well-founded'], values['dual-well-founded']], ['unknown', 'false', 'true']);
  assert.deepEqual(await user.attributes('[data-compared=loop] .glyph', 'aria-label'), semantics.map(name => values[name]));
  assert.equal(await user.page.locator('[data-compared=a] .badge').textContent(), 'contested');
  await user.checkAccessibility();
  await user.page.getByLabel('Agreements too').uncheck();
  await user.page.locator('[data-compared=fact]').waitFor({ state: 'detached' });
});

story('findings stand beside their rules and lead to the source', async user => {
  await user.withTheory();
  await user.server.send('PUT', 'a/sources/a.lp', 'n(1).\nfine(X) :- n(X).\n@odd p :- not p.\n#show fine/1.');
  await user.open('?kb=a');
  await user.press('odd loop in odd');
  await user.page.locator('.popover .badge', { hasText: 'odd loop' }).waitFor();
  assert.equal(await user.page.locator('[data-rule=r1] .finding').count(), 0);
  await user.page.keyboard.press('Escape');
  await user.press('Findings');
  await user.sees('is not stratified');
  await user.checkAccessibility();
  await user.button('a.lp:3').first().click();
  await user.page.locator('.cm-line:nth-child(3) .cm-lintRange').first().waitFor();
});

story('every semantics of eval can be chosen, and has its result among the models', async user => {
  await user.withTheory();
  await user.open('?kb=hierarchy');
  await user.press('Models');
  const menu = user.page.locator('.scenario select');
  await menu.waitFor();
  const names = await menu.locator('option').allTextContents();
  assert.equal(names.length, 5);
  for (const semantics of names) {
    await menu.selectOption(semantics);
    const answer = JSON.parse(await user.server.send('POST', 'hierarchy/eval', JSON.stringify({ semantics })));
    await eventually(async () => (await user.attributes('.conclusion[data-value=true]', 'data-atom')).sort(), answer.true.sort());
    await user.page.getByLabel('Models under').selectOption(semantics);
    await user.sees('Model 1 of 1');
  }
});
