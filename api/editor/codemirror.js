// The parts of CodeMirror that the workbench uses. `api/editor/bundle` makes web/vendor/codemirror.js of them.

export { autocompletion } from '@codemirror/autocomplete';
export { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
export { StreamLanguage, bracketMatching, syntaxHighlighting } from '@codemirror/language';
export { lintGutter, setDiagnostics } from '@codemirror/lint';
export { searchKeymap } from '@codemirror/search';
export { EditorState } from '@codemirror/state';
export { EditorView, keymap, lineNumbers } from '@codemirror/view';
export { classHighlighter } from '@lezer/highlight';
