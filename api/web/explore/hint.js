// What a first visit is told to click.

/** @import {ConditionRow as Condition} from '../types.js' */
import { h } from '../lib/dom.js';
import { change } from '../lib/frames.js';
import { recall, remember } from '../lib/storage.js';
import { iconButton, notice, phrase } from '../lib/widgets.js';
import { session } from '../session.js';

/** After a first click the hint is gone from later visits. It stays for this one, so that the rules do not move. */
const state = { isShown: !recall('hint-read', false), hasClicked: false };

export function noteClick() {
  state.hasClicked = true;
  remember('hint-read', true);
}

/** The condition in view whose click would change most. @returns {Condition | undefined} */
export function suggestion() {
  if (!state.isShown || state.hasClicked) return undefined;
  const [best] = [...session.previews.values()].filter(one => one.count && !one.conflict).sort((a, b) => b.count - a.count);
  const conditions = session.rules?.rows.flatMap(row => row.parts.flatMap(part => part.condition ?? []));
  return conditions?.find(one => `${one.literal}@${one.id}` === best?.hypothesis);
}

export function hint() {
  const close = () => {
    noteClick();
    change(state, { isShown: false });
  };
  const example = suggestion();
  return state.isShown && notice('info',
    h('div.hint', null,
      h('p', null, h('strong', null, 'Click a condition'), example && [', such as “', phrase(example), '”,'], ' to suppose it in that one rule.'),
      h('p', null, h('strong', null, 'Click a conclusion'), ' to ask why it holds, or how it could.')),
    iconButton('close', 'Dismiss the hint', close));
}
