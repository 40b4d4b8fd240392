// Literals and conditions in the words of the base's `#describe`. They are fetched as they are first drawn.

/** @import {ValueChange} from './types.js' */
import { h } from './lib/dom.js';
import { redraw } from './lib/frames.js';
import { phrase, transition } from './lib/widgets.js';
import { reason, revision, session } from './session.js';

const MOST_AT_ONCE = 1000;
const known = { of: '', words: /** @type {Map<string, string | undefined>} */ (new Map()) };
/** @type {string[]} */
const wanted = [];

async function fetchWanted() {
  const { words } = known;
  while (wanted.length) {
    // Without them the literals are shown as rules write them.
    const found = await reason('wordings', { entries: wanted.splice(0, MOST_AT_ONCE) }).catch(() => ({ wordings: {} }));
    for (const [entry, text] of Object.entries(found.wordings)) words.set(entry, text);
    if (Object.keys(found.wordings).length) redraw();
  }
}

/** @param {string} entry a literal, a waiver, or the id of a condition after an `@` */
export function inWords(entry) {
  const of = `${session.kb} ${revision()}`;
  if (of !== known.of) Object.assign(known, { of, words: new Map() });
  if (!known.words.has(entry)) {
    known.words.set(entry, undefined);
    if (wanted.push(entry) === 1) queueMicrotask(fetchWanted);
  }
  return known.words.get(entry);
}

/** @param {string} literal */
export const named = literal => phrase({ literal, wording: inWords(literal) });

/** @param {ValueChange[]} changes */
export const changeList = changes =>
  h('ul.changes', null, changes.map(one => h('li', null, named(one.atom), transition(one))));
