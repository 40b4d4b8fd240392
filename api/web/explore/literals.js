// The spelling of literals and hypotheses.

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
