// Makes the manual's pictures from the running page.
//
//   cargo build --release && (cd api && npm ci) && node benches/workbench/screenshots.js

import { join } from 'node:path';
import { Server, launch } from '../../api/tests/harness.js';

const ROOT = join(import.meta.dirname, '../..');

const server = await new Server(process.env.SUPPOSE ?? join(ROOT, 'target/release/suppose')).start();
const browser = await launch();
try {
  const page = await browser.newPage({ viewport: { width: 1280, height: 760 } });
  const shoot = async name => {
    await page.mouse.move(0, 0);
    await page.waitForTimeout(500);
    await page.screenshot({ path: join(ROOT, `docs/images/${name}.png`) });
  };

  await page.goto(`${server.url}/?kb=lending`);
  await page.getByRole('button', { name: 'Constants…' }).click();
  await page.getByLabel('share').fill('45%');
  await page.keyboard.press('Enter');
  await page.keyboard.press('Escape');
  await page.getByText('3 of 30 cases change').waitFor();
  await shoot('cases');

  await page.getByRole('button', { name: 'Clear' }).click();
  await page.locator('[data-case=a2]').click();
  await page.locator('[data-occurrence="affordable.c1"]').click();
  await page.getByText('1 of 30 cases changes').waitFor();
  await shoot('case');

  await page.getByRole('link', { name: 'Edit' }).click();
  await page.locator('.cm-content').click();
  await page.keyboard.press('Control+a');
  await page.keyboard.insertText((await server.send('GET', 'lending/sources/policy.lp')).replace('share * Income', 'share * Incom'));
  await page.locator('[data-changed-case]').first().waitFor();
  await page.locator('.faults button', { hasText: 'Incom is written' }).click();
  await shoot('edit');

  await page.goto(`${server.url}/?kb=plant&case=bottles`);
  await page.getByRole('button', { name: 'Prevent fails(generator)' }).click();
  await page.getByText('The scenario lowers it.').waitFor();
  await shoot('chance');
} finally {
  await browser.close();
  await server.remove();
}
