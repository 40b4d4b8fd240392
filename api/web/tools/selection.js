// Which tool is open, and which atom it is about.

import { app, keep, selected } from '../app.js';
import { hasChances } from '../chance/asking.js';
import { look, session } from '../session.js';

export const ATOM_TOOLS = ['why', 'how', 'chance', 'picture'];
const THEORY_TOOLS = ['models', 'compare'];
export const tools = { isLarge: false };

export const toolNames = () => [...ATOM_TOOLS.filter(name => name !== 'chance' || hasChances()), ...(app.showsTheory ? THEORY_TOOLS : []), 'saved', 'lint'];
export const openedTool = () => toolNames().find(name => name === selected('tool')) ?? '';
export const selectedAtom = () => selected('atom');

/** @param {string} tool the empty name closes the pane */
export function openTool(tool) {
  session.lit = [];
  keep({ tool });
}

/** Selects an atom. The rules turn to its instance. @param {string} atom @param {string} [tool] */
export function select(atom, tool = ATOM_TOOLS.includes(openedTool()) ? openedTool() : 'why') {
  keep({ atom });
  openTool(tool);
  look({ focus: atom, instances: {} });
}
