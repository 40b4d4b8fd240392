// The spelling of literals, hypotheses and supposed values.

/** @param {string} literal */
export const atomOf = literal => literal.replace(/^-/, '');

/** @param {string} literal */
export const opposite = literal => (literal.startsWith('-') ? literal.slice(1) : `-${literal}`);

/** Splits `L@place`. An `@` inside a string or an argument list belongs to the literal. @param {string} hypothesis */
export function split(hypothesis) {
  const [, literal = hypothesis, place = ''] = /^(.*)@([^@)"]*)$/s.exec(hypothesis) ?? [];
  return { literal, place };
}

/** @param {string} place */
export const placeInWords = place => (place === '*' ? 'everywhere' : place ? `at ${place}` : 'where marked');

/** @param {string} occurrence */
export const ruleOf = occurrence => occurrence.replace(/\.\d+$/, '');

/** Splits `left*=right` at the first `=` outside brackets and quotes. @param {string} entry */
export function splitValue(entry) {
  const [, left = entry, operation = '=', right = ''] = /^((?:"(?:[^"\\]|\\.)*"|[^="])*?)\s*([*+-]?=)\s*(.*)$/s.exec(entry) ?? [];
  return { left: left.trim(), operation, right };
}

/** A term as people read it. @param {string} term */
export const unquoted = term => (/^".*"$/s.test(term) ? term.slice(1, -1).replace(/\\(.)/g, '$1') : term);
