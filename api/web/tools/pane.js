// The tools under the rules.

/** @import {Content} from '../lib/dom.js' */
import { session } from '../session.js';
import { h } from '../lib/dom.js';
import { change } from '../lib/frames.js';
import { empty, iconButton } from '../lib/widgets.js';
import { chanceTool } from './chance.js';
import { compareTool } from './compare.js';
import { howTool } from './how.js';
import { lintTool } from './lint.js';
import { modelsTool } from './models.js';
import { pictureTool } from './picture.js';
import { savedTool } from './saved.js';
import { ATOM_TOOLS, openTool, openedTool, selectedAtom, toolNames, tools } from './selection.js';
import { whyTool } from './why.js';

/** @type {Record<string, [string, () => Content]>} */
const TOOLS = {
  why: ['Why', whyTool],
  how: ['How', howTool],
  chance: ['Chance', chanceTool],
  picture: ['Picture', pictureTool],
  models: ['Models', modelsTool],
  compare: ['Semantics', compareTool],
  saved: ['Scenarios', savedTool],
  lint: ['Findings', lintTool],
};

function body() {
  if (ATOM_TOOLS.includes(openedTool()) && !selectedAtom()) {
    return empty('Choose a conclusion', h('p', null, 'Click one in the list of conclusions, or the head of a rule.'));
  }
  return TOOLS[openedTool()][1]();
}

export function toolsPane() {
  /** @param {string} name */
  const tab = name =>
    h('button.tab', { type: 'button', 'aria-expanded': name === openedTool(), onclick: () => openTool(name === openedTool() ? '' : name) },
      TOOLS[name][0]);
  const isOpen = Boolean(openedTool() && session.status);
  return h('section.pane.tools', { 'aria-label': 'Tools', class: isOpen && ['open', tools.isLarge && 'large'] },
    h('div.tabs', null, toolNames().map(tab), h('span.grow'), isOpen && [
      iconButton('grow', 'Enlarge the tool', () => change(tools, { isLarge: !tools.isLarge }), { 'aria-pressed': tools.isLarge }),
      iconButton('close', 'Close the tool', () => openTool('')),
    ]),
    isOpen && h('div.tool', { key: openedTool(), tabindex: -1, 'data-tool': openedTool() }, body()));
}
