// Which tool is open, and which atom it is about.

import { look, session } from '../explore/session.js';
import { change } from '../lib/frames.js';

export const ATOM_TOOLS = ['why', 'how', 'picture'];
export const tools = { open: '', isLarge: false };

/** @param {string} open the empty name closes the pane */
export function openTool(open) {
  session.lit = [];
  change(tools, { open });
}

/** Selects an atom. The rules turn to its instance. @param {string} atom @param {string} [tool] */
export function select(atom, tool = ATOM_TOOLS.includes(tools.open) ? tools.open : 'why') {
  session.selected = atom;
  openTool(tool);
  look({ focus: atom, instances: {} });
}
