// Supposing things, and asking about what follows.

import assert from 'node:assert/strict';
import { CONNECTION_FAILED, eventually, story } from './page.js';

const PAPER = ['p5@r2.1', 'p2@r4.2', 'p7@r4.3', 'p3@r6.1', 'p7@r6.3'];

story('the paper’s circuit is reproduced by clicking', async user => {
  await user.withTheory();
  await user.open('?kb=circuit');
  for (const [at, hypothesis] of PAPER.entries()) {
    await user.hasValue('p9', 'unknown');
    await user.condition(hypothesis.split('@')[1]).click();
    await user.assumes(PAPER.slice(0, at + 1));
  }
  await user.hasValue('p9', 'true');
  await user.hasValue('p10', 'unknown');
  assert.deepEqual(await user.attributes('.conclusion.changed', 'data-atom'), ['p1', 'p4', 'p5', 'p6', 'p7', 'p8', 'p9']);
  assert.deepEqual(await user.page.locator('.entry .badge').allTextContents(), ['confirmed', 'unconfirmed', 'confirmed', 'unconfirmed', 'confirmed']);
  assert.deepEqual(await user.attributes('[data-holds=true]', 'data-kind'), ['extensor']);
  await user.checkAccessibility();
  await user.select('p4');
  await user.press('Picture');
  await eventually(async () => (await user.attributes('g.edge.assumed.loop', 'data-edge')).sort(), ['r2.1', 'r4.3', 'r6.3']);
  await user.checkAccessibility();
  await user.press('Undo');
  await user.hasValue('p9', 'unknown');
  await user.press('Redo');
  await user.hasValue('p9', 'true');
});

story('an explanation lights up its occurrences and applies with one click', async user => {
  await user.open('?kb=circuit');
  await user.select('p9');
  await user.press('How');
  const [first] = JSON.parse(await user.server.send('POST', 'circuit/how', '{"goal": ["p9"], "among": "occurrences"}')).explanations;
  await user.page.locator('.explanation').first().hover();
  await user.hasChips('lit', first.assume.map(hypothesis => hypothesis.split('@')[1]).sort());
  await user.checkAccessibility();
  await user.press('Apply explanation 1');
  await user.assumes(first.assume);
  await user.hasValue('p9', 'true');
  await user.press('Why');
  await user.page.locator('.derivation .step.assumed').first().waitFor();
  await user.checkAccessibility();
  await user.page.locator('button.fold').first().click();
  await eventually(() => user.page.locator('.step').count(), 1);
});

story('a dimmed condition offers to overrule the data, and the theory waits behind its switch', async user => {
  await user.open('?kb=loan&page=explore');
  await user.sees('such as “a3');
  await user.checkAccessibility();
  await user.press(/choose the instance of approve/);
  await user.page.getByLabel('Search instances').fill('a2');
  await eventually(() => user.page.locator('.popover .item').allTextContents(), ['A = a2']);
  await user.press('A = a2');
  await user.hasChips('dimmed', ['approve.2', 'discount.1']);
  await user.condition('approve.2').click();
  await user.sees('would be both true and false');
  await user.checkAccessibility();
  await user.assumes([]);
  await user.press('Overrule the data');
  await user.hasValue('approve(a2)', 'true');
  await user.hasValue('review(a2)', 'false');
  assert.deepEqual(await user.attributes('.conclusion.changed', 'data-atom'), ['approve(a2)', 'review(a2)']);
  await user.condition('discount.1').hover();
  await user.page.locator('.tip', { hasText: /change 1 conclusion:.*a2.*false.*true/ }).waitFor();
  await user.page.getByLabel('Search conclusions').fill('affordable(a2)');
  await user.hasValue('affordable(a2)', 'false');
  await user.press('Pin affordable(a2)');
  await user.select('affordable(a2)');
  await user.page.reload();
  await eventually(() => user.attributes('.pinned [data-atom]', 'data-atom'), ['affordable(a2)']);
  await user.assumes(['affordable(a2)@approve.2']);
  await user.page.locator('.tool-head', { hasText: 'a2 can afford the repayments' }).waitFor();
  assert.doesNotMatch(await user.page.locator('body').innerText(), /extensor|semantics|refuted|--[a-z]/i);
  await user.page.getByRole('switch', { name: 'Theory' }).click();
  await user.sees('foundational');
});

story('the menu assumes false and everywhere, marks and sets, by keyboard too', async user => {
  await user.withTheory();
  await user.open('?kb=circuit');
  await user.choose('r4.3', 'Assume everywhere');
  await user.hasChips('assumed', ['r4.3', 'r6.3', 'r9.2']);
  await user.press('Clear');
  await user.choose('r3.1', 'Assume false');
  await user.hasValue('p3', 'false');
  await user.choose('r2.1', 'Mark');
  await user.choose('r2.1', 'Assume where marked');
  await user.hasChips('assumed', ['r2.1', 'r3.1']);
  await user.condition('r4.2').focus();
  await user.page.keyboard.press('ArrowDown');
  await user.button(/^Set true/).waitFor();
  await user.checkAccessibility();
  for (const key of ['ArrowUp', 'ArrowUp', 'ArrowUp', 'Enter']) await user.page.keyboard.press(key);
  await user.hasValue('p2', 'true');
  assert.deepEqual(await user.attributes(':focus', 'data-occurrence'), ['r4.2']);
  await user.page.keyboard.press('Control+z');
  await user.hasValue('p2', 'unknown');
  await user.page.keyboard.press('Enter');
  await user.assumes(['-p0@r3.1', 'p5', 'p2@r4.2']);
});

story('semantics are switched, models stepped through, and a witness shown as check marks', async user => {
  await user.withTheory();
  await user.server.send('PUT', 'two/sources/a.lp', 'a :- not b. b :- not a. loop :- loop.');
  await user.open('?kb=two');
  await user.hasValue('loop', 'unknown');
  await user.page.getByLabel('Semantics').selectOption('well-founded');
  await user.hasValue('loop', 'false');
  await user.press('Models');
  await user.sees('Model 1 of 2');
  const first = await user.page.locator('.atoms code').textContent();
  const [holds, fails] = first === 'a' ? [['a', 'r1.1'], ['b', 'r2.1']] : [['b', 'r2.1'], ['a', 'r1.1']];
  await user.press('Show on the rules');
  for (const [step, [atom, occurrence]] of [['Next', holds], ['Back to my scenario', fails]]) {
    await user.hasValue(atom, 'true');
    await user.hasChips('assumed', [occurrence]);
    await user.checkAccessibility();
    await user.press(step);
  }
  await user.hasValue('loop', 'false');
  await user.assumes([]);
});

story('scenarios are saved, compared and shared, and follow their rules', async (user, another) => {
  await user.server.send('PUT', 'a/sources/a.lp', '#open i. x :- i. y :- i.');
  await user.open('?kb=a');
  await user.condition('r1.1').click();
  await user.press('Save…');
  await user.page.getByLabel('Name').fill('only x');
  await user.checkAccessibility();
  await user.press('Save');
  await user.condition('r2.1').click();
  await user.press('Scenarios');
  await user.page.getByLabel('Compare').first().selectOption('only x');
  await eventually(() => user.page.locator('.table tbody tr + tr').allTextContents(), ['yunknowntrue']);
  await user.checkAccessibility();
  await user.press('Share…');
  const link = new URL(await user.page.getByLabel('Link').inputValue());
  await user.server.send('PUT', 'a/sources/a.lp', '#open i. z :- i. x :- i.');
  const colleague = await another();
  await colleague.open(link.search + link.hash);
  for (const one of [colleague, user]) {
    await one.sees('Left out, as the base has changed');
    await one.assumes(['i@r2.1']);
    await one.hasValue('z', 'unknown');
  }
});

story('the page reconnects after a restart of the server, with its scenario', async user => {
  await user.open('?kb=circuit');
  await user.condition('r2.1').click();
  await user.hasValue('p1', 'true');
  await user.server.kill();
  await user.sees('Reconnecting');
  await user.server.start();
  await user.page.getByText('Reconnecting').waitFor({ state: 'detached' });
  await user.condition('r3.1').click();
  await user.assumes(['p5@r2.1', 'p0@r3.1']);
  await user.hasValue('p1', 'true');
}, CONNECTION_FAILED);

story('of a long base only the rules in view are drawn', async user => {
  const chain = Array.from({ length: 20_000 }, (_, at) => `p${at + 1} :- p${at}.`).join('\n');
  await user.server.send('PUT', 'long/sources/a.lp', `#open p0.\n${chain}`);
  await user.open('?kb=long');
  await user.condition('r1.1').waitFor();
  await user.page.locator('.rules .long-list').evaluate(list => list.scrollTo(0, list.scrollHeight));
  await user.condition('r20000.1').click();
  await user.hasValue('p20000', 'true');
  assert.ok((await user.page.locator('.rule, .conclusion').count()) < 150);
  await user.page.getByLabel('Search rules').fill('p12345');
  await eventually(() => user.attributes('.rule', 'data-rule'), ['r12345', 'r12346']);
});
