// The first rules of a new base.

/** @import {CaseRow, CaseTable} from '../types.js' */
import { isAmount } from '../cases/outline.js';
import { variableFor } from './language.js';

export const WITHOUT_TABLE = `% Facts, rules and inputs. Replace these with your own.
#open raining.

@wet      wet :- raining, not covered.
@slippery slippery :- wet.
@covered  covered :- roof.
#defined roof/0.
`;

/** @param {string | null | undefined} symbol @returns {symbol is string} */
const isName = symbol => /^\p{Ll}/u.test(symbol ?? '');

/** A rule that names every column, and tests one against the middle of its first values. @param {CaseTable} table @param {CaseRow[]} rows */
export function starter({ name, columns }, rows) {
  const named = columns.filter(own => own.role === 'data' && isName(own.symbol) && columns.filter(other => other.symbol === own.symbol).length === 1);
  const tested = named.find(isAmount);
  const amounts = rows.map(row => (tested ? row.cells[columns.indexOf(tested)].text : '')).filter(text => /^-?[\d.]+$/.test(text));
  const middle = amounts.sort((a, b) => Number(a) - Number(b))[amounts.length >> 1];
  const [limit, variable] = [`least_${tested?.symbol}`, variableFor(tested?.symbol ?? '').replace(/^Case$/, 'Amount')];
  const outcome = name === 'accepted' ? 'passes' : 'accepted';
  const cells = [
    isName(columns[0].symbol) ? `${columns[0].symbol}: Case` : 'Case',
    ...named.map(own => `${own.symbol}: ${own === tested && middle ? variable : '_'}`),
  ];
  return `% Each row of the table is a case, and its first column names it.
% Read ":-" as "if", and a comma as "and". A name with a capital letter stands for a value.
% To use a column, put such a name in place of its "_". The other columns can be left out.

#arithmetic decimal.
${middle ? `#const ${limit} = ${middle}.\n` : ''}
#describe ${outcome}(Case) "{Case} is accepted".

@${outcome}
${outcome}(Case) :-
    ${name}(
        ${cells.join(',\n        ')}
    )${middle ? `,\n    ${variable} >= ${limit}` : ''}.
`;
}
