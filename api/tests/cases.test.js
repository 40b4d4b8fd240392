// An analyst's work on a table of cases.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually, story } from './page.js';

const EXAMPLES = join(import.meta.dirname, '../../examples');
const JARGON = /extensor|kripke|semantics|hypothes|literal|\batom|occurrence|(^|\s)--[a-z]/i;

const ask = async (user, command, request) => JSON.parse(await user.server.send('POST', `lending/${command}`, JSON.stringify(request)));

async function enter(user, label, text) {
  await user.page.getByLabel(label, { exact: true }).first().fill(text);
  await user.page.keyboard.press('Enter');
}

story('a refused case is found, and all its reasons are read', async user => {
  await user.open('');
  await user.page.getByRole('columnheader', { name: 'Term (months)' }).waitFor();
  const { rows } = await ask(user, 'table', { reasons: true, filter: ['approve=false'] });
  await user.press('10 false');
  await user.lists(rows.map(row => row[0]));
  await user.checkAccessibility();
  await user.press('Credit Score');
  await user.page.getByLabel('Search cases').fill('debts');
  await user.lists(['a8', 'a15']);
  await user.page.reload();
  await user.lists(['a8', 'a15']);
  await user.page.locator('[data-case=a15]').click();
  const reasons = rows.find(row => row[0] === 'a15')[2].map(({ text }) => `${text.toLowerCase()}.`);
  assert.equal(reasons.length, 3);
  await eventually(async () => (await user.texts('.reason-list p')).map(text => text.toLowerCase()), reasons);
  await user.page.locator('.remedy').first().waitFor();
  assert.deepEqual(new Set((await user.page.locator('.case-rules').innerText()).match(/\ba\d+\b/g)), new Set(['a15']));
  assert.doesNotMatch(await user.page.locator('body').innerText(), JARGON);
  await user.page.keyboard.press('k');
  await user.page.locator('[data-open-case=a8]').waitFor();
  await user.page.keyboard.press('c');
  await user.press('Reasons of approve');
  await user.press(/^Not met: the case has a steady income/);
  await user.lists(['a15']);
});

story('an income is tried, a remedy applied and a comparison waived, and nothing is stored', async user => {
  await user.open('?kb=lending&case=a2');
  await user.hasOutcome('approve', 'false');
  await eventually(() => user.texts('[data-stretch]'), ['false from 1,300 to 3,442', 'true from 3,443 to 8,200']);
  await enter(user, 'Income', '4000');
  await user.hasOutcome('approve', 'true');
  await user.sees('1 of 30 cases changes');
  await user.checkAccessibility();
  await enter(user, 'Income', 'plenty');
  await user.page.locator('.toast', { hasText: /^plenty is not a number/ }).waitFor();
  await eventually(() => user.page.getByLabel('Income', { exact: true }).first().inputValue(), '4000');
  await user.press('Undo');
  await user.hasOutcome('approve', 'false');

  await user.page.locator('.remedy', { hasText: 'income from 3100 to 3443' }).getByRole('button').click();
  await user.supposes(['application(a2).income=3443']);
  await user.sees('It is so already');
  assert.deepEqual(await user.attributes(':focus', 'id'), ['remedies']);
  await user.press('Clear');
  await user.hasOutcome('approve', 'false');
  assert.deepEqual(await user.texts(':focus'), ['Clear']);

  const test = user.condition('affordable.c1');
  assert.match(await test.innerText(), /1204\.97 ≤ 0\.35 \* 3100 = 1085/);
  await test.click();
  await user.hasOutcome('approve', 'true');
  await user.page.reload();
  await user.supposes(['affordable(a2)@affordable.c1']);
  await eventually(() => user.texts('.test.assumed .tag'), ['waived']);
  await user.checkAccessibility();
  await user.press('All cases');
  await user.page.goBack();
  await test.click();
  await user.hasOutcome('approve', 'false');
  await user.page.goForward();
  await user.sees('Open a case');
  await user.supposes([]);
  assert.equal(JSON.parse(await user.server.send('GET', 'lending')).revision, 1);
}, /status of 4(00|22)/);

story('a constant is changed, and who changes is exported', async user => {
  await user.open('?kb=lending');
  await user.press('Constants…');
  await enter(user, 'share', '45%');
  await user.page.keyboard.press('Escape');
  await user.page.locator('.effect', { hasText: /3 of 30 cases changeapprove3 false becomes true/ }).waitFor();
  await user.page.getByLabel('Only these').check();
  await user.lists(['a2', 'a21', 'a27']);
  await user.checkAccessibility();
  const lines = (await user.download('Export')).trim().split('\n').map(line => line.split(','));
  const column = name => lines.slice(1).map(cells => cells[lines[0].indexOf(name)]).join();
  assert.deepEqual(['id', 'income', 'approve_before', 'approve'].map(column), ['a2,a21,a27', '3100,2500,5100', 'false,false,false', 'true,true,true']);
  await eventually(() => user.server.send('GET', 'lending/jobs'), '{"jobs":[]}');
  await user.press('Options for Amount');
  await enter(user, 'Suppose of every case: value', '1.1');
  await user.page.locator('.effect', { hasText: /payment29 highertotal/ }).waitFor();
});

story('the next question is answered, on a phone', async user => {
  await user.page.setViewportSize({ width: 390, height: 800 });
  await user.open('?kb=lending');
  await user.page.locator('[data-case=a3] .key').click();
  await user.sees('Is a3 insured?');
  await user.checkAccessibility();
  assert.equal(await user.page.evaluate(() => document.documentElement.scrollWidth), 390);
  await user.press('Yes');
  await user.hasOutcome('approve', 'true');
});

story('of many cases only those in view are drawn, and the keys reach the last', async user => {
  await user.server.send('PUT', 'many/sources/t.csv', `ID,Size\n${Array.from({ length: 20_000 }, (_, at) => `c${at},${at}`).join('\n')}`);
  await user.server.send('PUT', 'many/sources/a.lp', '@big big(C) :- t(id: C, size: S), S > 100.');
  await user.open('?kb=many');
  await user.page.locator('[data-case=c0]').waitFor();
  await user.page.locator('.grid').evaluate(frame => frame.scrollTo(0, (frame.scrollHeight - frame.clientHeight) / 2));
  await user.page.locator('[data-case=c10000]').waitFor();
  await user.page.getByRole('grid').press('End');
  await user.page.locator('[data-case=c19999]').waitFor();
  assert.ok((await user.page.locator('[data-case]').count()) < 30);
  await user.page.keyboard.press('Enter');
  await user.condition('big.c1').click();
  await user.hasOutcome('big', 'false');
  await user.sees('1 of 20,000 cases changes');
});

story('a dropped file starts a base, and a decision table lights the row that fires', async user => {
  const drop = files => user.page.evaluate(own => {
    const dataTransfer = new DataTransfer();
    for (const [name, text] of own) dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true }));
  }, files);
  await user.open('');
  await user.button('New base…').waitFor();
  await drop([['Small loans.csv', 'Ref No,Town,Monthly Income ($)\nC0001,Bath,1000\nC0002,<b>York</b>,2000\nC0003,Ely,3000\n']]);
  await eventually(() => user.page.getByLabel('Name', { exact: true }).inputValue(), 'Small loans');
  await user.press('Create');
  await eventually(async () => (await user.texts('[data-case] td:nth-child(2)')), ['false', 'true', 'true']);
  await user.sees('<b>York</b>');
  assert.match(await user.server.send('GET', 'Small%20loans/sources/policy.lp'), /ref_no: Case,\s+town: _,\s+monthly_income: MonthlyIncome/);

  await drop([['shipping.dmn', 'shipping.dmn'], ['orders.csv', 'cases.csv']].map(([name, own]) => [name, readFileSync(join(EXAMPLES, 'shipping', own), 'utf8')]));
  await user.press('Create');
  await user.page.locator('[data-case=o2]').click();
  const lit = () => user.attributes('[data-table=Service] .fires', 'data-row');
  await eventually(lit, ['2']);
  await user.checkAccessibility();
  await enter(user, 'Weight', '45');
  await eventually(lit, ['4']);
  await user.hasOutcome('Service', 'Freight');
});
