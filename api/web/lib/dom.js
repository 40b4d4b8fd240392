// Views are plain trees, which `patch` brings the page into line with. Strings only ever become text nodes and
// attribute values, so nothing that a user wrote is read as markup.

/** @typedef {{tag: string, props: Record<string, any>, children: Child[]}} Tree */
/** @typedef {Tree | string} Child */
/** @typedef {Child | number | false | null | undefined | {length: number, [at: number]: Content}} Content */

const SVG = 'http://www.w3.org/2000/svg';
/** @type {WeakMap<Node, Record<string, any>>} */
const drawn = new WeakMap();

/**
 * @param {string} selector a tag, with any classes after dots
 * @param {Record<string, any> | null} [props] attributes, `on…` handlers, `style`, `key`, and `after`, which is given
 *   the element once the page is up to date
 * @param {Content[]} content
 * @returns {Tree}
 */
export function h(selector, props, ...content) {
  const [tag, ...classes] = selector.split('.');
  const all = [...classes, ...[props?.class].flat()].filter(Boolean).join(' ');
  const flat = /** @type {(Child | number | false | null | undefined)[]} */ (/** @type {unknown[]} */ (content).flat(9));
  const children = flat.flatMap(one => (typeof one === 'number' ? [String(one)] : one ? [one] : []));
  return { tag, props: { ...props, class: all || undefined }, children };
}

/**
 * @param {any} element
 * @param {Record<string, any>} props
 */
function setProps(element, props) {
  const old = drawn.get(element) ?? {};
  for (const name of Object.keys({ ...old, ...props })) {
    const value = props[name];
    if (name === 'value' || name === 'checked') {
      if (element[name] !== value && value !== undefined) element[name] = value;
    } else if (name === 'key' || name === 'after' || value === old[name]) {
      continue;
    } else if (name === 'style') {
      for (const key of Object.keys({ ...old.style, ...value })) element.style[key] = value?.[key] ?? '';
    } else if (name.startsWith('on')) {
      element[name] = value ?? null;
    } else if (value === undefined || value === null || (value === false && !name.startsWith('aria-'))) {
      element.removeAttribute(name);
    } else {
      element.setAttribute(name, value === true && !name.startsWith('aria-') ? '' : value);
    }
  }
  drawn.set(element, props);
}

/** @param {string} tag @param {Record<string, any> | undefined} props */
const identity = (tag, props) => `${tag.toLowerCase()} ${props?.key ?? `.${props?.class?.split(' ')[0]}`}`;

/**
 * @param {Element} parent
 * @param {Child[]} children
 * @param {(() => void)[]} later
 */
function update(parent, children, later) {
  /** @type {Map<string, ChildNode[]>} */
  const spare = new Map();
  for (const node of parent.childNodes) {
    const name = identity(node.nodeName, drawn.get(node));
    spare.set(name, [...(spare.get(name) ?? []), node]);
  }
  const nodes = children.map(child => {
    if (typeof child === 'string') return spare.get(identity('#text', undefined))?.shift() ?? new Text();
    const space = child.tag === 'svg' ? SVG : parent.namespaceURI;
    return spare.get(identity(child.tag, child.props))?.shift() ?? document.createElementNS(space, child.tag);
  });
  // What goes is taken out first, so that what stays is not moved and keeps its focus.
  for (const node of [...spare.values()].flat()) node.remove();
  let next = parent.firstChild;
  children.forEach((child, at) => {
    const node = nodes[at];
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
    if (typeof child === 'string') {
      if (node.nodeValue !== child) node.nodeValue = child;
      return;
    }
    const isNew = !drawn.has(node);
    update(/** @type {Element} */ (node), child.children, later);
    setProps(node, child.props);
    if (child.props.after) later.push(() => child.props.after(node, isNew));
  });
}

/** @param {Element} parent @param {Content} content */
export function patch(parent, content) {
  /** @type {(() => void)[]} */
  const later = [];
  update(parent, h('', null, content).children, later);
  later.forEach(run => run());
}

/** A handler that is given the value of the field that changed. @param {(value: string) => unknown} use */
export const withValue = use => (/** @type {Event} */ event) =>
  void use(/** @type {HTMLInputElement} */ (event.target).value);
