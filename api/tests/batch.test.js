// Jobs in the workbench.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually, story } from './page.js';

story('scenarios are uploaded, charted and downloaded', async user => {
  await user.open('?kb=loan');
  await user.press('Batch');
  await user.page.getByLabel('Upload scenarios…').setInputFiles(join(import.meta.dirname, '../../examples/loan-scenarios.csv'));
  const chart = user.page.locator('.chart', { has: user.page.locator('figcaption', { hasText: 'approve(a3)' }) });
  await eventually(() => chart.locator('li').allTextContents(), ['insured(a3)100%']);
  await user.checkAccessibility();
  const [download] = await Promise.all([user.page.waitForEvent('download'), user.press('Download')]);
  assert.match(readFileSync(await download.path(), 'utf8'), /^id,.*\nas filed,/);
});

story('a sweep shows its progress and is cancelled', async user => {
  await user.server.send('PUT', 'wide/sources/a.lp', '#open i(1..32). #show a/0. a :- i(X), X = 1..32.');
  await user.open(`?kb=wide`);
  await user.press('Batch');
  await user.press('Sweep…');
  await user.page.getByLabel('Change each atom').fill('i(X)');
  await user.page.getByLabel('Try').selectOption('all');
  await user.press('Start');
  await eventually(() => user.page.locator('progress').evaluate(bar => bar.value > 0), true);
  await user.press('Cancel');
  await eventually(() => user.attributes('.job', 'data-state'), ['cancelled']);
});
