// A file's text in CodeMirror, with its faults in place.
//
// The editor lives in a shadow root, where it can style itself under a policy that forbids inline styles. Its bundle is
// large, so it is fetched only when a file is first opened.

/** @import {Text} from '@codemirror/state' */
/** @import {EditorView} from '@codemirror/view' */
/** @import {Diagnostic, Position} from '../types.js' */
import { outline } from '../cases/outline.js';
import { h } from '../lib/dom.js';
import { withoutFlags } from '../lib/plain.js';
import { Resource } from '../lib/resource.js';
import { RULES, complete } from './language.js';

/** @typedef {typeof import('../../editor/codemirror.js')} CodeMirror */
/** @typedef {{file: string, text: string, faults: Diagnostic[], tone: 'error' | 'warning', edit: ((text: string) => void) | null}} Shown */

const BUNDLE = '../vendor/codemirror.js';
const THEME = {
  '&': { height: '100%', color: 'var(--text)' },
  '&.cm-focused': { outline: 'none' },
  '&.cm-focused .cm-gutters': { boxShadow: 'inset -2px 0 var(--accent)' },
  '.cm-scroller': { font: '13px/21px var(--mono)' },
  '.cm-gutters': { border: 'none', background: 'var(--sunken)', color: 'var(--muted)' },
  '.cm-content': { padding: '8px 0', caretColor: 'var(--text)' },
  '.cm-line': { padding: '0 12px' },
  '.cm-tooltip, .cm-panels': { border: '1px solid var(--border)', borderRadius: '6px', background: 'var(--raised)', color: 'var(--text)' },
  '.cm-tooltip-autocomplete ul li[aria-selected]': { background: 'var(--accent)', color: 'var(--on-accent)' },
  '.cm-textfield, .cm-button': { border: '1px solid var(--border)', background: 'var(--raised)', color: 'var(--text)' },
  // CodeMirror draws its marks with inline images, which the page's policy forbids too.
  '.cm-lintRange, .cm-lint-marker': { '--ink': 'var(--glow)' },
  '.cm-lintRange-error, .cm-lint-marker-error': { '--ink': 'var(--false)' },
  '.cm-line .cm-lintRange': { backgroundImage: 'none', textDecoration: 'underline wavy var(--ink)', textDecorationSkipInk: 'none' },
  '.cm-gutter .cm-lint-marker': { content: 'normal', width: '9px', height: '9px', marginTop: '3px', borderRadius: '50%', background: 'var(--ink)' },
  '.tok-comment': { color: 'var(--muted)' },
  '.tok-keyword, .tok-labelName': { color: 'var(--conflict)' },
  '.tok-string, .tok-number': { color: 'var(--true)' },
  '.tok-variableName': { color: 'var(--accent)' },
  '.tok-propertyName': { color: 'var(--warning)' },
};

/** @type {Resource<CodeMirror>} */
const library = new Resource();
/** @type {{view: EditorView, shown: Shown} | null} */
let open = null;
/** @type {Position | null} */
let wanted = null;
let height = 0;

/** Puts the cursor at a place, as soon as its file is drawn. @param {Position} position */
export function reveal(position) {
  wanted = position;
}

/** The server counts characters, and CodeMirror counts UTF-16 units. @param {Text} text @param {Position} position */
function range(text, { line, column, length }) {
  const own = text.line(Math.min(Math.max(1, line), text.lines));
  const [from, to] = [column - 1, column - 1 + length].map(count => own.from + [...own.text].slice(0, count).join('').length);
  return { from, to };
}

/** @param {CodeMirror} cm @param {HTMLElement} host @param {Shown} shown */
function mount(cm, host, shown) {
  const isRules = !/\.(csv|tsv|jsonl|ndjson|dmn|bnet|xml)$/i.test(shown.file);
  const extensions = [
    cm.lineNumbers(),
    cm.lintGutter(),
    cm.history(),
    cm.keymap.of([...cm.defaultKeymap, ...cm.historyKeymap, ...cm.searchKeymap]),
    cm.EditorView.theme(THEME),
    cm.EditorState.readOnly.of(!shown.edit),
    cm.EditorView.contentAttributes.of({ 'aria-label': `Text of ${shown.file}`, tabindex: '0' }),
    cm.EditorView.updateListener.of(update => {
      const text = update.docChanged && update.state.doc.toString();
      if (text === false || !open || text === open.shown.text) return;
      open.shown.text = text;
      open.shown.edit?.(text);
    }),
    isRules ? [
      cm.StreamLanguage.define(RULES),
      cm.syntaxHighlighting(cm.classHighlighter),
      cm.bracketMatching(),
      cm.autocompletion({ icons: false, override: [context => complete(context, outline())] }),
    ] : [],
  ];
  open?.view.destroy();
  const root = host.attachShadow({ mode: 'open' });
  return { view: new cm.EditorView({ doc: shown.text, extensions, parent: root, root }), shown: { ...shown, faults: [] } };
}

/** @param {CodeMirror} cm @param {HTMLElement} host @param {boolean} isNew @param {Shown} shown */
function settle(cm, host, isNew, shown) {
  if (isNew || !open) open = mount(cm, host, shown);
  const [{ view }, before] = [open, open.shown];
  open.shown = shown;
  if (shown.text !== before.text) view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert: shown.text } });
  if (shown.faults !== before.faults) {
    const marks = shown.faults.flatMap(({ position, message, help }) => (position?.file === shown.file
      ? { ...range(view.state.doc, position), severity: shown.tone, message: [message, withoutFlags(help ?? '')].filter(Boolean).join('; ').replaceAll('`', '') }
      : []));
    view.dispatch(cm.setDiagnostics(view.state, marks));
  }
  // The list of findings takes room from the editor, and must not cover the line that is being typed.
  if (host.clientHeight !== height) {
    height = host.clientHeight;
    if (view.hasFocus) view.dispatch({ scrollIntoView: true });
  }
  if (wanted?.file === shown.file) {
    const { from, to } = range(view.state.doc, wanted);
    view.dispatch({ selection: { anchor: from, head: to }, effects: cm.EditorView.scrollIntoView(from, { y: 'center' }) });
    view.focus();
    wanted = null;
  }
}

/** @param {Shown} shown `edit` is null if it is only to be read */
export const code = shown => library.show(BUNDLE, () => import(BUNDLE), cm =>
  h('div.code', { key: `${shown.file} ${Boolean(shown.edit)}`, after: (/** @type {HTMLElement} */ host, /** @type {boolean} */ isNew) => settle(cm, host, isNew, shown) }));
