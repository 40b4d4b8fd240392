// Chances in the workbench.

import assert from 'node:assert/strict';
import { eventually, story } from './page.js';

const percent = chance => `${Number((100 * chance).toPrecision(3))}%`;

story('a risk is shown with its causes, moved by a fix, and estimated only on request', async user => {
  const ask = async request => JSON.parse(await user.server.send('POST', 'plant/chance', JSON.stringify(request))).chances;
  await user.open('?kb=plant');
  const lines = await ask({ goal: ['stopped(L)'] });
  await eventually(() => user.texts('[data-case] [data-chance]'), lines.map(own => percent(own.true)));
  await user.press('Chance');
  await user.lists(['kegs', 'cans', 'bottles']);

  await user.page.locator('[data-case="bottles"]').click();
  const [{ importance, true: before }] = await ask({ goal: ['stopped(bottles)'], importance: true });
  await eventually(() => user.attributes('[data-draw]', 'data-draw'), importance.map(own => own.draw));
  await eventually(() => user.texts('.cause-share'), importance.map(own => percent(own.share)));
  await user.checkAccessibility();
  await user.press('Prevent fails(pump_a)');
  await user.supposes(['-fails(pump_a)']);
  const { off } = importance.find(own => own.draw === 'fails(pump_a)');
  await eventually(() => user.texts('[data-outcome] [data-chance]'), [`${percent(before)} becomes ${percent(off)}`]);

  await user.go('Rules');
  const [outage] = await ask({ goal: ['outage'], set: ['-fails(pump_a)'] });
  await eventually(() => user.texts('[data-atom="outage"] [data-chance]'), [`${percent(outage.before)} becomes ${percent(outage.true)}`]);
  await user.select('outage');
  await user.press('Chance');
  await user.sees('The scenario lowers it.');
  await user.checkAccessibility();

  // The server refuses a count that outgrows its limit, which is lowered here.
  await user.page.route('**/chance?*', route => route.continue({ postData: { ...route.request().postDataJSON(), max_ground: 2000 } }));
  const pairs = Array.from({ length: 150 }, (_, at) => `clash :- on(${(at * at) % 61}), on(${(at * 7 + 3) % 59}), on(${(at * 13) % 53}).`);
  await user.server.send('PUT', 'tangle/sources/a.lp', `#show clash/0. 0.1::on(0..60). ${pairs.join(' ')}`);
  await user.open('?kb=tangle');
  await user.sees('too many combinations');
  assert.deepEqual(await user.texts('[data-chance]'), []);
  await user.press('Estimate them');
  await eventually(async () => /^≈ [\d.]+%$/.test((await user.texts('[data-chance]')).join()), true);
}, /status of 4\d\d/);
