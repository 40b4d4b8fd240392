// On a base with many rules: how soon the workbench is usable, how soon a click is painted, and what a scroll costs.
//
//   cargo build --release && (cd api && npm ci) && node benches/workbench/run.js

import { join } from 'node:path';
import { Server, launch } from '../../api/tests/harness.js';
import { installProbe, summary } from './timing.js';

const [LAYERS, LOADS, CLICKS, JUMPS] = [12, 5, 40, 20];

/** Layers of atoms with two rules each. A third of the first layer are inputs, and some conditions close loops. */
function mesh(rules) {
  let seed = 1;
  const below = bound => (seed = (seed * 48271) % 2147483647) % bound;
  const width = Math.ceil(rules / (2 * LAYERS));
  const lines = Array.from({ length: width }, (_, atom) => [`a${atom}.`, `#open a${atom}.`, `#defined a${atom}/0.`][below(3)]);
  for (let rule = 0; rule < rules; rule++) {
    const head = width + (rule >> 1);
    const layer = head - (head % width);
    const condition = () => (below(4) ? 'a' : 'not a') + (below(12) ? layer - width + below(width) : layer + ((head + 1 + below(2)) % width));
    lines.push(`a${head} :- ${condition()}, ${condition()}.`);
  }
  return lines.join('\n');
}

async function clicks(page) {
  const times = [];
  for (let turn = 0; turn < CLICKS; turn++) {
    const chips = page.locator('.rule:nth-child(-n+14) .chip.is-unknown:not(.dimmed) .chip-main');
    const chip = await chips.nth(turn % (await chips.count())).elementHandle();
    await chip.evaluate(element => {
      const before = element.ariaPressed;
      const pressed = new Promise(resolve => element.addEventListener('click', event => resolve(event.timeStamp), { once: true }));
      window.took = Promise.all([pressed, window.painted(() => element.ariaPressed !== before)]).then(([start, end]) => end - start);
    });
    await chip.hover();
    await page.waitForTimeout(150);
    await chip.click();
    times.push(await page.evaluate(() => window.took));
    await page.waitForTimeout(100);
  }
  return times;
}

async function jumps(page) {
  const times = [];
  for (let turn = 1; turn <= JUMPS; turn++) {
    times.push(await page.locator('.rules .long-list').evaluate(async (list, share) => {
      const [start, frame] = [performance.now(), list.getBoundingClientRect()];
      list.scrollTop = list.scrollHeight * share;
      const isFilled = () => document.elementFromPoint(frame.x + 5, frame.y + frame.height / 2).closest('.rule');
      return (await window.painted(isFilled)) - start;
    }, turn / JUMPS));
  }
  return times;
}

const server = await new Server(process.env.SUPPOSE ?? join(import.meta.dirname, '../../target/release/suppose')).start();
const browser = await launch();
try {
  console.log('The targets, at 10,000 rules: usable in under 1000 ms, and a click painted in under 50 ms.');
  for (const rules of [10_000, 100_000]) {
    await server.send('PUT', `m${rules}/sources/mesh.lp`, mesh(rules));
    const loads = [];
    let [page, largest] = [null, 0];
    for (let turn = 0; turn < LOADS; turn++) {
      // Each load is cold: the server has to compile the base, and the browser has nothing cached.
      await page?.context().close();
      await server.kill().then(() => server.start());
      page = await (await browser.newContext({ viewport: { width: 1440, height: 900 } })).newPage();
      page.on('websocket', socket => socket.on('framereceived', ({ payload }) => (largest = Math.max(largest, payload.length))));
      await page.addInitScript(installProbe);
      await page.goto(`${server.url}/?kb=m${rules}`);
      loads.push(await page.evaluate(() => window.usable));
    }
    console.log(`${rules} rules\n  usable  ${summary(loads)}\n  click   ${summary(await clicks(page))}`);
    console.log(`  scroll  ${summary(await jumps(page))}`);
    console.log(`  ${await page.locator('.rule').count()} rules drawn; the largest message was ${Math.round(largest / 1000)} kB`);
    await page.context().close();
  }
} finally {
  await browser.close();
  await server.remove();
}
