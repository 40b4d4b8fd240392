// Editing, the history, signing in, and text that looks like markup.

import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { CONNECTION_FAILED, eventually, story } from './page.js';

const text = async user => (await user.texts('.cm-line')).join('\n');

story('a typo is caught before it is saved, and names are completed', async user => {
  await user.open('?kb=lending&page=edit');
  const policy = await user.server.send('GET', 'lending/sources/policy.lp');
  await user.write(policy.replace('share * Income', 'share * Incom'));
  await user.page.locator('.faults', { hasText: 'Incom is written only once' }).waitFor();
  await user.page.locator('[data-changed-case=a2]', { hasText: /false becomes true/ }).waitFor();
  await user.page.locator('.tok-variableName').first().waitFor();
  await user.checkAccessibility();
  await user.press('Save');
  await user.page.getByRole('dialog', { name: /^Save with \d warnings?/ }).getByText('Incom', { exact: true }).first().waitFor();
  await user.checkAccessibility();
  await user.press('Cancel');
  await user.write(`${policy}#expect approve(a2).\nrich(A) :- `);
  for (const [typed, offered] of [['applic', 'application'], ['(id: A, other', 'other_debts']]) {
    await user.page.keyboard.type(typed);
    await user.page.getByRole('option', { name: offered }).click();
  }
  await user.page.keyboard.type('), OtherDebts < 1.');
  await user.sees('rich(A) :- application(id: A, other_debts: OtherDebts), OtherDebts < 1.');
  await user.page.locator('.faults', { hasText: /approve\(a2\) is expected/ }).waitFor();
  assert.equal(JSON.parse(await user.server.send('GET', 'lending')).revision, 1);
});

story('a rule is edited, with its error in place, and reverted', async user => {
  await user.open('?kb=loan&page=edit');
  const policy = await user.server.send('GET', 'loan/sources/policy.lp');
  await user.write(policy.replace('0.35.', '0.35 +.'));
  await user.press(/^policy.lp:\d+/);
  await user.page.locator('.cm-line', { hasText: '0.35 +.' }).locator('.cm-lintRange-error').waitFor();
  await user.write(policy.replace('Income * share', 'Income * 0.5').replace(/#const share.*/, ''));
  await user.page.getByLabel('What changed').fill('Lend more');
  await user.page.locator('[data-changed-case=a2]').waitFor();
  await user.press('Save');
  await user.sees('Saved as revision 2');
  await user.go('Rules');
  await user.hasValue('approve(a2)', 'true');
  await user.go('History');
  await user.page.locator('.changes li', { hasText: /^a2's loan is approvedfalse.*true$/ }).waitFor();
  await user.sees('Lend more');
  await user.checkAccessibility();
  await user.press(/Add the example/);
  await user.press('Revert to this…');
  await user.press('Revert');
  await user.sees('Saved as revision 3');
  await user.go('Rules');
  await user.hasValue('review(a2)', 'true');
  assert.equal(await user.server.send('GET', 'loan/sources/policy.lp'), policy);
});

story('typed text outlives a concurrent edit, a lost server and a reload', async user => {
  await user.server.send('PUT', 'a/sources/a.lp', 'first.');
  await user.open('?kb=a&page=edit');
  await user.write('mine.');
  await user.sees('unsaved');
  await user.server.send('PUT', 'a/sources/other.lp', 'elsewhere.');
  await user.press('Save');
  await user.press('Save anyway');
  await user.sees('Saved as revision 3');
  await user.page.getByText('unsaved', { exact: true }).waitFor({ state: 'detached' });
  await user.write('mine. more.');
  await user.server.kill();
  await user.press('Save');
  await user.sees('cannot be reached');
  await user.server.start();
  await user.server.send('PUT', 'a/sources/a.lp', 'theirs.');
  await user.sees('a.lp changed while you were editing');
  await user.page.reload();
  await user.sees('+theirs.');
  await user.checkAccessibility();
  await eventually(() => text(user), 'mine. more.');
  assert.ok(await user.button('Save').isDisabled());
  await user.press('Save mine over theirs');
  await user.press('Save anyway');
  await eventually(() => user.server.send('GET', 'a/sources/a.lp'), 'mine. more.');
}, CONNECTION_FAILED);

story('a base is created, and files are uploaded', async user => {
  await user.open('');
  await user.press('New base…');
  await user.page.getByLabel('Name', { exact: true }).fill('roads');
  await user.press('Create');
  await user.page.locator('.cm-content').waitFor();
  const upload = (name, buffer) => user.page.getByLabel('Upload…').setInputFiles({ name, mimeType: 'text/plain', buffer });
  await upload('town.csv', Buffer.from('name\r\nZ\xfcrich\r\n', 'latin1'));
  await user.page.getByRole('dialog').getByText('no rule reads').waitFor();
  await user.press('Save anyway');
  await eventually(() => text(user), 'name\nZürich\n');
  await upload('loan.xlsx', readFileSync(join(import.meta.dirname, '../../tests/cli/workbooks/loan.xlsx')));
  await user.press('Save anyway');
  await user.sees('This is a workbook');
  await upload('broken.lp', Buffer.from('a.\nb :- ,.'));
  await user.sees('broken.lp:2:6');
  await user.go('Rules');
  await user.hasValue('town("Zürich")', 'true');
  await user.hasValue('guarantor(a1,employer)', 'true');
}, /status of 422/);

story('a token is asked for, and a reader cannot edit', async user => {
  await user.server.kill();
  const token = user.server.run('token', 'create', 'reports');
  await user.server.start();
  await user.open('?kb=circuit');
  for (const [typed, result] of [['wrong', 'does not know this token'], [token, 'reports (reader)']]) {
    await user.page.getByLabel('Token').fill(typed);
    await user.checkAccessibility();
    await user.press('Sign in');
    await user.sees(result);
  }
  await user.condition('r2.1').click();
  await user.hasValue('p1', 'true');
  await user.go('Edit');
  await user.page.locator('.cm-content[aria-readonly=true]').waitFor();
  await user.press('Sign out');
  await user.page.getByLabel('Token').waitFor();
});

story('markup stays text everywhere, under a policy with no inline script', async user => {
  const markup = '<img src=x class=planted>';
  const [escaped, atom] = [encodeURIComponent(markup), `p("${markup}")`];
  const rules = `#open q/1. r("${markup}"). #describe p(X) "${markup} {X}". p(X) :- r(X), q(X). w :- missing("${markup}").`;
  await user.server.send('PUT', `m/sources/${escaped}.lp?message=${escaped}&author=${escaped}`, rules);
  await user.server.send('PUT', `m/scenarios/${escaped}`, JSON.stringify({ assume: [`q("${markup}")@r1.2`] }));
  await user.withTheory();
  const policy = (await user.open('?kb=m')).headers()['content-security-policy'];
  assert.match(policy, /default-src 'none'; script-src 'self';/);
  const showsAsText = async selector => {
    await user.page.locator(selector, { hasText: markup }).first().waitFor({ state: 'attached' });
    assert.equal(await user.page.locator('.planted').count(), 0);
  };
  await user.condition('r1.2').hover();
  await showsAsText('.tip .changes');
  await user.select(atom);
  await showsAsText('.derivation');
  for (const [tool, selector] of [['How', '.explanation'], ['Picture', '.node'], ['Models', '.atoms'], ['Semantics', '.comparison'],
    ['Findings', '.saved'], ['Scenarios', '.saved']]) {
    await user.press(tool);
    await showsAsText(selector);
  }
  await user.press(`Open ${markup}`);
  for (const selector of ['.entry', '.table', '.remarks', '.head', '.conclusion']) await showsAsText(selector);
  await user.go('Edit');
  await user.write(`"${markup}" "${markup}"`);
  for (const selector of ['.rows', '.faults', '.cm-line']) await showsAsText(selector);
  await user.go('History');
  for (const selector of ['.revision', '.patch', '.changes']) await showsAsText(selector);
});

story('every file of the workbench is in the binary', async user => {
  const names = readdirSync(join(import.meta.dirname, '../web'), { recursive: true }).filter(name => name.includes('.'));
  for (const name of names) assert.equal((await fetch(`${user.server.url}/web/${name}`)).status, 200, name);
});
