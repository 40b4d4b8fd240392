// Jobs in the workbench.

import assert from 'node:assert/strict';
import { join } from 'node:path';
import { eventually, story } from './page.js';

story('scenarios are uploaded, charted and downloaded', async user => {
  await user.open('?kb=loan');
  await user.go('Batch');
  await user.page.getByLabel('Upload scenarios…').setInputFiles(join(import.meta.dirname, '../../examples/loan-scenarios.csv'));
  await eventually(() => user.texts('[data-chart="approve(a3)"] li'), ['a3 is insuredtrue in 1 of 1']);
  await user.checkAccessibility();
  const [header, ...rows] = (await user.download('Download')).trim().split('\n').map(line => line.split(','));
  assert.deepEqual(await user.texts('[data-scenario] td'), rows.flat());
  const atoms = await user.attributes('[data-chart]', 'data-chart');
  assert.ok(atoms.includes('approve(a5)'));
  for (const atom of atoms) {
    const [base, ...values] = rows.map(row => row[header.indexOf(atom)]);
    const [to, counts] = await Promise.all(['data-to', 'data-rows'].map(name => user.attributes(`[data-chart="${atom}"] figcaption [data-to]`, name)));
    assert.deepEqual(to.flatMap((value, at) => Array(Number(counts[at])).fill(value)), values.filter(value => value !== base).sort());
  }
  await user.page.getByLabel('Search rows').fill('earns');
  await eventually(() => user.attributes('[data-scenario]', 'data-scenario'), ['a5 earns 1900', 'a5 earns 2400']);
});

story('a sweep shows its progress and is cancelled', async user => {
  await user.server.send('PUT', 'wide/sources/a.lp', '#open i(1..32). #show a/0. a :- i(X), X = 1..32.');
  await user.open(`?kb=wide`);
  await user.go('Batch');
  await user.press('Sweep…');
  await user.page.getByLabel('Change everything').fill('i(X)');
  await user.page.getByLabel('Try').selectOption('all');
  await user.press('Start');
  await eventually(() => user.page.locator('progress').evaluate(bar => bar.value > 0), true);
  await user.press('Cancel');
  await eventually(() => user.attributes('.job', 'data-state'), ['cancelled']);
});
