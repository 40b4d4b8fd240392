// A page of the workbench, driven as a user would, that fails its test on any console error or outside request.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import test, { after, before } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import axe from 'axe-core';
import { Server, launch } from './harness.js';

const PATIENCE_MS = 20_000;
/** What Chromium itself logs when a connection fails. */
export const CONNECTION_FAILED = /net::ERR_(CONNECTION_(REFUSED|RESET)|EMPTY_RESPONSE)|Connection closed before receiving/;

let browser;
before(async () => (browser = await launch()));
after(() => browser.close());

/** Waits until `read` gives what is expected. */
export async function eventually(read, expected) {
  for (const start = Date.now(); ; await sleep(25)) {
    try {
      return assert.deepEqual(await read(), expected);
    } catch (error) {
      if (Date.now() - start > PATIENCE_MS) throw error;
    }
  }
}

class User {
  constructor(server, page) {
    Object.assign(this, { server, page });
  }

  open = query => this.page.goto(`${this.server.url}/${query}`);
  button = name => this.page.getByRole('button', { name, exact: typeof name === 'string' });
  press = name => this.button(name).click();
  go = name => this.page.getByRole('link', { name: new RegExp(`^${name}`) }).click();
  condition = id => this.page.locator(`[data-occurrence="${id}"]`);
  sees = text => this.page.getByText(text).first().waitFor();
  select = atom => this.page.locator(`.long-list [data-atom='${atom}'] .conclusion-main`).click();

  /** Turns the Theory switch on, for this and later pages. */
  withTheory = () => this.page.context().addInitScript(() => localStorage.setItem('suppose.theory', 'true'));
  texts = selector => this.page.locator(selector).allTextContents();
  lists = cases => eventually(() => this.attributes('[data-case]', 'data-case'), cases);
  hasOutcome = (name, value) => eventually(() => this.attributes(`[data-outcome='${name}']`, 'data-value'), [value]);
  supposes = entries => eventually(() => this.attributes('[data-entry]', 'data-entry'), entries);

  /** @returns the text of the file that a button gives */
  async download(name) {
    const [file] = await Promise.all([this.page.waitForEvent('download'), this.press(name)]);
    return readFileSync(await file.path(), 'utf8');
  }

  /** Puts a text in the editor, in place of all that it has. */
  async write(text) {
    await this.page.locator('.cm-content').click();
    await this.page.keyboard.press('Control+a');
    await this.page.locator('.cm-content').evaluate((editor, own) => {
      const clipboardData = new DataTransfer();
      clipboardData.setData('text/plain', own);
      editor.dispatchEvent(new ClipboardEvent('paste', { clipboardData, bubbles: true }));
    }, text);
  }

  attributes(selector, name) {
    return this.page.locator(selector).evaluateAll((all, wanted) => all.map(one => one.getAttribute(wanted)), name);
  }

  hasValue = (atom, value) => eventually(() => this.attributes(`.long-list [data-atom='${atom}']`, 'data-value'), [value]);
  assumes = hypotheses => eventually(() => this.attributes('[data-hypothesis]', 'data-hypothesis'), hypotheses);
  hasChips = (kind, ids) => eventually(() => this.attributes(`.chip.${kind} [data-occurrence]`, 'data-occurrence'), ids);

  async choose(id, item) {
    await this.press(`Options for ${id}`);
    await this.press(new RegExp(`^${item}`));
  }

  /** Checks what is on the page with axe-core, in light and in dark. */
  async checkAccessibility() {
    await this.page.locator('.loading').first().waitFor({ state: 'detached' });
    await this.page.evaluate(`window.axe || (() => { ${axe.source} })()`);
    for (const colorScheme of ['dark', 'light']) {
      await this.page.emulateMedia({ colorScheme });
      const { violations } = await this.page.evaluate(() => window.axe.run({ preload: false, resultTypes: ['violations'] }));
      const serious = violations.filter(one => ['serious', 'critical'].includes(one.impact));
      assert.deepEqual(serious.flatMap(one => one.nodes.map(node => `${one.id}: ${node.html}: ${node.failureSummary}`)), []);
    }
  }
}

/** A test with a server and a browser profile of its own. `expected` matches console errors that it brings about. */
export function story(name, tell, expected = /$^/) {
  test(name, async context => {
    const server = await new Server().start();
    const profile = await browser.newContext({ viewport: { width: 1440, height: 900 } });
    context.after(() => profile.close().then(() => server.remove()));
    profile.setDefaultTimeout(PATIENCE_MS);
    const faults = [];
    profile.on('console', message => message.type() === 'error' && !expected.test(message.text()) && faults.push(message.text()));
    profile.on('weberror', error => faults.push(error.error().stack));
    profile.on('request', request => request.url().includes(server.url) || faults.push(request.url()));
    const another = async () => new User(server, await profile.newPage());
    await tell(await another(), another).catch(error => {
      error.message += faults.map(fault => `\n${fault}`).join('');
      throw error;
    });
    assert.deepEqual(faults, []);
  });
}
