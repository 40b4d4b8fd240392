// The rule language for CodeMirror: its colours, and what to complete.

/** @import {Completion, CompletionContext, CompletionResult} from '@codemirror/autocomplete' */
/** @import {StreamParser} from '@codemirror/language' */
/** @import {Outline} from '../types.js' */

const DIRECTIVES = ['arithmetic decimal.', 'closed', 'columns', 'const', 'cost', 'count', 'decision', 'defined', 'describe',
  'exclusive', 'expect', 'max', 'min', 'open', 'show', 'sum', 'vary'];
const FUNCTIONS = ['add_days', 'add_months', 'ceil', 'coalesce', 'concat', 'contains', 'day', 'days', 'exp', 'floor', 'length', 'ln',
  'lower', 'max', 'min', 'month', 'months', 'round', 'round_even', 'sqrt', 'starts_with', 'upper', 'weekday', 'year', 'years'];

/** Each pattern with its kind of token, or with none. @type {[RegExp, string | null][]} */
const TOKENS = [
  [/^%.*/, 'comment'],
  [/^"(?:[^"\\]|\\.)*"?/, 'string'],
  [/^\d+(\.\d+)?%?/, 'number'],
  [/^(#\w+|:-|:~|(not|or|forall|exists)\b)/, 'keyword'],
  [/^@\w+/, 'labelName'],
  [/^[\p{Lu}_][\p{L}\p{N}_']*/u, 'variableName'],
  [/^[\p{L}\p{N}_]+(?=:\s)/u, 'propertyName'],
  [/^[\p{L}\p{N}_']+/u, null],
];

/** @type {StreamParser<{isInComment: boolean}>} */
export const RULES = {
  startState: () => ({ isInComment: false }),
  token(stream, state) {
    if (state.isInComment || stream.match('%*')) {
      state.isInComment = !stream.match(/^.*?\*%/);
      if (state.isInComment) stream.skipToEnd();
      return 'comment';
    }
    const found = TOKENS.find(([pattern]) => stream.match(pattern));
    if (!found) stream.next();
    return found?.[1] ?? null;
  },
  languageData: { commentTokens: { line: '%' } },
};

/** `other_debts` gives `OtherDebts`. @param {string} column */
export function variableFor(column) {
  const name = column.replace(/(?:^|[#_])+(.)/gu, (_, first) => first.toUpperCase());
  return /^\p{Lu}/u.test(name) ? name : `Value${name}`;
}

/** The predicate in whose brackets a text ends. @param {string} text */
function enclosing(text) {
  let rest = text.replace(/"[^"]*"/g, '');
  for (let before = ''; before !== rest;) [before, rest] = [rest, rest.replace(/\([^()]*\)/g, '')];
  return /([\p{L}\p{N}_]+)\([^()]*$/u.exec(rest)?.[1];
}

/** @param {CompletionContext} context @param {Outline | undefined} outline @returns {CompletionResult | null} */
export function complete(context, outline) {
  const word = context.matchBefore(/[#@]?[\p{L}\p{N}_]*/u);
  const before = context.state.sliceDoc(Math.max(0, context.pos - 2000), word?.from);
  const columns = outline?.predicates.find(own => own.name === enclosing(before))?.columns.filter(Boolean) ?? [];
  const isAtColumn = columns.length > 0 && /[(,]\s*$/.test(before);
  const isInText = /(^|[^\d])%.*$/.test(before.split('\n').at(-1) ?? '');
  if (!word || isInText || (!word.text && !context.explicit && !isAtColumn)) return null;
  /** @type {Completion[]} */
  let options = [
    ...(outline?.predicates ?? []).map(own => ({ label: own.name, type: 'function', detail: own.columns.length ? 'table' : `/${own.arity}` })),
    ...Object.entries(outline?.constants ?? {}).map(([label, detail]) => ({ label, type: 'constant', detail })),
  ];
  if (word.text.startsWith('#')) options = DIRECTIVES.map(name => ({ label: `#${name}`, type: 'keyword' }));
  else if (word.text.startsWith('@')) options = FUNCTIONS.map(name => ({ label: `@${name}`, type: 'function' }));
  else if (/^\p{Lu}/u.test(word.text)) options = [...new Set(before.split(/\.\s/).at(-1)?.match(/\b\p{Lu}[\p{L}\p{N}_]*/gu))].map(label => ({ label, type: 'variable' }));
  else if (isAtColumn) options = columns.map(label => ({ label, type: 'property', detail: 'column', apply: `${label}: ${variableFor(label)}` }));
  return { from: word.from, options };
}
