// On the lending example with many cases: how soon the workbench is usable, and how soon a click or an edit is painted.
//
//   cargo build --release && (cd api && npm ci) && node benches/workbench/cases.js [CASES...]

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Server, launch } from '../../api/tests/harness.js';
import { installProbe, summary } from './timing.js';

const [ROOT, LOADS, TURNS] = [join(import.meta.dirname, '../..'), 5, 20];
/** How long a finger stays on the button. The time runs from its release. */
const PRESS_MS = 80;
const example = name => readFileSync(join(ROOT, 'examples/lending', name), 'utf8');

/** The example's rows over and over, each with a name, an income and an amount of its own. */
function applications(count) {
  const [header, ...rows] = example('application.csv').trim().split('\n');
  let seed = 1;
  const near = cell => cell && Math.round(cell * (0.8 + (0.4 * (seed = (seed * 48271) % 2147483647)) / 2147483647));
  const row = (_, at) => rows[at % rows.length].split(',').map((cell, column) =>
    (column === 0 ? `a${at + 1}` : column === 1 ? `Applicant ${at + 1}` : [6, 11].includes(column) ? near(cell) : cell)).join(',');
  return [header, ...Array.from({ length: count }, row)].join('\n');
}

/** The times from the next click or Enter until the text of each selector has changed and is painted. */
async function timed(page, selectors, act) {
  await page.waitForLoadState('networkidle');
  await page.waitForFunction(() => !document.querySelector('.stale, .loading, [aria-busy=true]'));
  await page.waitForTimeout(200);
  await page.evaluate(own => {
    const started = new Promise(resolve => ['click', 'keydown'].forEach(type => addEventListener(type, event => resolve(event.timeStamp), { once: true, capture: true })));
    const read = selector => document.querySelector(selector)?.textContent;
    const ends = own.map(selector => [selector, read(selector)]).map(([selector, before]) => window.painted(() => ![before, undefined].includes(read(selector))));
    window.took = Promise.all([started, ...ends]).then(([start, ...others]) => others.map(end => end - start));
  }, selectors);
  await act();
  return page.evaluate(() => window.took);
}

async function report(label, turn) {
  const times = [];
  for (let at = 0; at < TURNS; at++) times.push(await turn(at));
  console.log(`  ${label.padEnd(19)}${summary(times.map(own => own[0]))}`);
  if (times[0].length > 1) console.log(`    then who changes ${summary(times.map(own => own[1]))}`);
}

async function measure(page) {
  const [both, clear] = [['.rule-list', '.effect:has(strong)'], () => page.getByRole('button', { name: 'Clear' }).click()];
  const enter = async (label, text, selectors) => {
    await page.getByLabel(label, { exact: true }).first().fill(text);
    const times = await timed(page, selectors, () => page.keyboard.press('Enter'));
    await page.keyboard.press('Escape');
    await clear();
    await page.locator('.effect:not(:has(strong))').waitFor();
    return times;
  };
  await report('a jump in the grid', turn => page.locator('.grid').evaluate(async (frame, share) => {
    const first = () => frame.querySelector('tbody tr').dataset.case;
    const [start, before] = [performance.now(), first()];
    frame.scrollTop = frame.scrollHeight * share;
    return [(await window.painted(() => first() && first() !== before)) - start];
  }, (turn + 1) / (TURNS + 1)));
  await report('opening a case', async turn => {
    const times = await timed(page, ['.case:not([aria-busy=true]) .rule-list'], () => page.locator('[data-case] .key').nth(turn % 10).click({ delay: PRESS_MS }));
    await page.keyboard.press('c');
    return times;
  });
  await page.locator('[data-case] .key').first().click();
  await report('a waiver', async () => {
    await page.keyboard.press('j');
    await page.locator('[data-occurrence="affordable.c1"]').first().hover();
    const times = await timed(page, both, () => page.locator('[data-occurrence="affordable.c1"]').first().click());
    await clear();
    await page.locator('.effect:not(:has(strong))').waitFor();
    return times;
  });
  await report('a cell', turn => enter('Income', String(2000 + turn), both));
  await report('a constant', async turn => {
    await page.getByRole('button', { name: 'Constants…' }).click();
    return enter('share', `${40 + turn}%`, both);
  });
}

const server = await new Server(process.env.SUPPOSE ?? join(ROOT, 'target/release/suppose')).start();
const browser = await launch();
try {
  console.log('The targets, at 100,000 cases: usable within 1500 ms of a loaded base, and a click or an edit painted within 50 ms.');
  for (const count of process.argv.length > 2 ? process.argv.slice(2).map(Number) : [100_000, 1_000_000]) {
    await server.send('PUT', `l${count}/sources/application.csv`, applications(count));
    const loads = [];
    let page = null;
    for (let turn = 0; turn < LOADS; turn++) {
      // Each revision is loaded but not yet evaluated, and the browser has nothing cached.
      await page?.context().close();
      await server.send('PUT', `l${count}/sources/policy.lp`, `${example('policy.lp')}% ${turn}\n`);
      page = await (await browser.newContext({ viewport: { width: 1280, height: 720 } })).newPage();
      await page.addInitScript(installProbe);
      await page.goto(`${server.url}/?kb=l${count}`);
      loads.push(await page.evaluate(() => window.usable));
    }
    console.log(`${count} cases\n  usable             ${summary(loads)}`);
    await measure(page);
    await page.context().close();
  }
} finally {
  await browser.close();
  await server.remove();
}
