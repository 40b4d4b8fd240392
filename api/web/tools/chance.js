// How likely the selected conclusion is, and why.

import { causes } from '../chance/causes.js';
import { h } from '../lib/dom.js';
import { named } from '../words.js';
import { selectedAtom } from './selection.js';

export const chanceTool = () => [
  h('div.tool-head', null, h('h3', null, 'How likely is “', named(selectedAtom()), '”')),
  h('div.tool-body', { tabindex: 0 }, causes(selectedAtom())),
];
