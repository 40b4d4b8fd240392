// Views are plain trees, which `patch` brings the page into line with. Strings only ever become text nodes and
// attribute values, so nothing that a user wrote is read as markup.

/**
 * @typedef {object} Tree
 * @property {string} tag empty for text, which is then in `props.text`
 * @property {string} identity trees that share it may take over each other's node
 * @property {Record<string, any>} props
 * @property {Tree[]} children
 * @property {any} node
 */
/** @typedef {Tree | string | number | false | null | undefined | {length: number, [at: number]: Content}} Content */

const SVG = 'http://www.w3.org/2000/svg';
/** The props that each element was last given. @type {WeakMap<EventTarget, Record<string, any>>} */
const current = new WeakMap();
/** @type {WeakMap<Element, Tree[]>} */
const roots = new WeakMap();

/** @param {Content} content @param {Tree[]} into */
function collect(content, into) {
  if (Array.isArray(content)) for (const part of content) collect(part, into);
  else if (content && typeof content === 'object') into.push(/** @type {Tree} */ (content));
  else if (content || content === 0) into.push({ tag: '', identity: '', props: { text: String(content) }, children: [], node: null });
  return into;
}

/**
 * @param {string} selector a tag, with any classes after dots
 * @param {Record<string, any> | null} [given] attributes, `on…` handlers, `style`, `key`, and `after`, which is given
 *   the element once the page is up to date
 * @param {Content[]} content
 * @returns {Tree}
 */
export function h(selector, given, ...content) {
  const [tag, ...classes] = selector.split('.');
  const props = given ?? {};
  const identity = `${tag} ${props.key ?? `.${classes[0]}`}`;
  props.class = classes.concat(props.class).filter(Boolean).join(' ') || undefined;
  return { tag, identity, props, children: collect(content, []), node: null };
}

/** Handlers are new with each tree, so an element gets this one, which looks up the latest. @param {Event} event */
function dispatch(event) {
  current.get(/** @type {EventTarget} */ (event.currentTarget))?.[`on${event.type}`]?.(event);
}

/** @param {any} element @param {string} name @param {any} value @param {any} old */
function setProp(element, name, value, old) {
  if (name === 'value' || name === 'checked') {
    if (value !== undefined && element[name] !== value) element[name] = value;
  } else if (value === old || name === 'key' || name === 'after') {
    return;
  } else if (name.startsWith('on')) {
    if (!old) element[name] = dispatch;
  } else if (name === 'style') {
    for (const key in { ...old, ...value }) element.style[key] = value?.[key] ?? '';
  } else if (value === undefined || value === null || (value === false && !name.startsWith('aria-'))) {
    element.removeAttribute(name);
  } else {
    element.setAttribute(name, value === true && !name.startsWith('aria-') ? '' : value);
  }
}

/** For each new tree, the old one whose node it takes over. @param {Tree[]} old @param {Tree[]} trees */
function pair(old, trees) {
  /** @type {Map<string, Tree[]>} */
  const spare = new Map();
  for (const tree of old) spare.get(tree.identity)?.push(tree) ?? spare.set(tree.identity, [tree]);
  const paired = trees.map(tree => spare.get(tree.identity)?.shift());
  // What goes is taken out first, so that what stays is not moved and keeps its focus.
  spare.forEach(left => left.forEach(tree => tree.node.remove()));
  return paired;
}

/** @param {Element} parent @param {Tree[]} old @param {Tree[]} trees @param {(() => void)[]} later */
function update(parent, old, trees, later) {
  const isInOrder = old.length === trees.length && old.every((tree, at) => tree.identity === trees[at].identity);
  const paired = isInOrder ? old : pair(old, trees);
  let next = isInOrder ? null : parent.firstChild;
  for (let at = 0; at < trees.length; at++) {
    // A tree may stand in two places, and each needs a node of its own.
    const tree = trees[at].node ? (trees[at] = copy(trees[at])) : trees[at];
    const { tag, props } = tree;
    const before = paired[at];
    const node = (tree.node = before?.node ?? (tag ? document.createElementNS(tag === 'svg' ? SVG : parent.namespaceURI, tag) : new Text()));
    if (node === next) next = node.nextSibling;
    else if (!isInOrder) parent.insertBefore(node, next);
    if (!tag) {
      if (props.text !== before?.props.text) node.nodeValue = props.text;
      continue;
    }
    update(node, before?.children ?? [], tree.children, later);
    for (const name in before?.props) if (!(name in props)) setProp(node, name, undefined, before?.props[name]);
    for (const name in props) setProp(node, name, props[name], before?.props[name]);
    current.set(node, props);
    if (props.after) later.push(() => props.after(node, !before));
  }
}

/** @param {Tree} tree @returns {Tree} */
const copy = tree => ({ ...tree, children: [...tree.children], node: null });

/** @param {Element} parent @param {Content} content */
export function patch(parent, content) {
  /** @type {(() => void)[]} */
  const later = [];
  const trees = collect(content, []);
  update(parent, roots.get(parent) ?? [], trees, later);
  roots.set(parent, trees);
  later.forEach(run => run());
}

/** A handler that is given the value of the field that changed. @param {(value: string) => unknown} use */
export const withValue = use => (/** @type {Event} */ event) =>
  void use(/** @type {HTMLInputElement} */ (event.target).value);
