// The dependency graph around the selected atom. The server lays it out.

/** @import {Picture, PictureEdge, PictureNode} from '../types.js' */
import { askLive, situation } from '../session.js';
import { h } from '../lib/dom.js';
import { change } from '../lib/frames.js';
import { Resource } from '../lib/resource.js';
import { SHAPES, choice, tick } from '../lib/widgets.js';
import { named } from '../words.js';
import { select, selectedAtom } from './selection.js';

/** @typedef {number[]} Point */

const ARROW = 7;
const options = { radius: '2', fit: true };
/** @type {Resource<Picture>} */
const picture = new Resource();

/** Where an edge meets a node: on the side that it comes from, and a little towards it, so that edges fan out. */
function port(/** @type {PictureNode} */ { centre: [x, y], size: [width, height] }, /** @type {Point} */ towards, /** @type {number} */ shift) {
  const reach = width / 2 - 10;
  const across = Math.max(-reach, Math.min(reach, (towards[0] - x) / 6 + shift));
  return /** @type {Point} */ ([x + across, y + (Math.sign(towards[1] - y) * height) / 2]);
}

/** @param {PictureEdge} edge @param {PictureNode[]} nodes @returns {[string, string]} its line and its arrowhead */
function route({ from, to, bends }, nodes) {
  const [start, end] = [nodes[from], nodes[to]];
  if (from === to) {
    const [x, y] = [start.centre[0] + start.size[0] / 2, start.centre[1]];
    return [`M${x} ${y - 7}c24-14 24 22 ${ARROW} 14`, `M${x} ${y + 7}l${ARROW}-3.5v7z`];
  }
  // An edge that goes back up keeps to the side, clear of one that comes down between the same two.
  const direction = Math.sign(end.centre[1] - start.centre[1]);
  const shift = direction < 0 ? 14 : 0;
  const [x, y] = port(end, bends.at(-1) ?? start.centre, shift);
  const points = [port(start, bends[0] ?? end.centre, shift), ...bends.map(([bx, by]) => [bx + shift / 2, by]), [x, y - direction * ARROW]];
  const curves = points.slice(1).map(([px, py], at) => {
    const middle = (points[at][1] + py) / 2;
    return `C${points[at][0]} ${middle} ${px} ${middle} ${px} ${py}`;
  });
  return [`M${points[0].join(' ')}${curves.join('')}`, `M${x} ${y}l-3.5 ${-direction * ARROW}h7z`];
}

/** @param {PictureEdge} edge @param {PictureNode[]} nodes */
function arrow(edge, nodes) {
  const [line, head] = route(edge, nodes);
  return h('g.edge', { 'data-edge': edge.occurrence, class: [edge.negative && 'negative', edge.in_loop && 'loop', edge.assumed && 'assumed'] },
    h('title', null, edge.occurrence), h('path.halo', { d: line }), h('path.line', { d: line }), h('path.arrowhead', { d: head }));
}

/** @param {PictureNode} node @param {number} at */
function box({ literal, wording, value, label, centre: [x, y], size: [width, height] }, at) {
  const shape = value ?? 'several';
  return h(`g.node.is-${shape}`, {
    class: at === 0 && 'centre',
    transform: `translate(${x - width / 2} ${y - height / 2})`,
    role: 'button',
    tabindex: 0,
    'aria-label': `${literal}, ${value}`,
    onclick: () => select(literal),
    onkeydown: (/** @type {KeyboardEvent} */ event) => void (['Enter', ' '].includes(event.key) && select(literal)),
  },
  h('title', null, wording ?? literal),
  h('rect', { width, height, rx: 7 }),
  h(`g.glyph.is-${shape}`, { transform: `translate(10 ${height / 2 - 6})` }, h('path', { d: SHAPES[shape] })),
  h('text', { x: 29, y: height / 2 + 4 }, label));
}

/** @param {Picture} graph */
function drawing({ width, height, nodes, edges, complete }) {
  // Labels stay legible: a picture shrinks to fit only so far, and scrolls from there.
  const least = options.fit ? 0.7 : 1;
  const style = { maxWidth: `${width}px`, minWidth: `${width * least}px`, maxHeight: `${height}px`, minHeight: `${height * least}px` };
  /** @param {Element} element @param {boolean} isNew */
  const after = (element, isNew) => {
    const [frame, own] = [element, element.querySelector('.centre')].map(one => one?.getBoundingClientRect());
    if (isNew && frame && own) element.scrollBy(own.x + own.width / 2 - frame.x - frame.width / 2, own.y - frame.y - frame.height / 2);
  };
  return [
    h('div.picture', { after },
      h('svg', { viewBox: `0 0 ${width} ${height}`, style, role: 'group', 'aria-label': 'Dependency graph' },
        edges.toSorted((a, b) => Number(a.assumed) - Number(b.assumed)).map(edge => arrow(edge, nodes)), nodes.map(box))),
    h('p.picture-key', null,
      [['plain', 'condition'], ['negative', 'negated'], ['loop', 'in a loop'], ['assumed', 'assumed']].map(([kind, name]) =>
        h('span', null, h(`svg.edge.${kind}`, { viewBox: '0 0 26 10', 'aria-hidden': true },
          h('path.halo', { d: 'M0 5h26' }), h('path.line', { d: 'M0 5h26' })), name)),
      !complete && h('span', null, 'Some are left out for lack of room.')),
  ];
}

export function pictureTool() {
  const question = { type: 'picture', atom: selectedAtom(), radius: Number(options.radius) };
  return [
    h('div.tool-head', null,
      h('h3', null, 'Around ', named(selectedAtom())),
      choice('Rules away', options.radius, ['1', '2', '3', '4', '6'].map(radius => [radius]), radius => change(options, { radius })),
      tick('Shrink to fit', options.fit, () => change(options, { fit: !options.fit }))),
    picture.show([situation(), question], () => askLive(question), drawing),
  ];
}
