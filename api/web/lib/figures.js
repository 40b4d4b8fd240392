// Numbers as a reader wants them. They come as exact text, and are never rounded without a mark.

const MOST_DECIMALS = 6;

/** @param {number} count */
export const counted = count => count.toLocaleString('en');

/** With separators between thousands. Any other text stays as it is. @param {string} text */
export function figure(text) {
  const [, whole, fraction = ''] = /^(-?\d+)(\.\d+)?$/.exec(text) ?? [];
  if (!whole) return text;
  const end = Math.max(1, fraction.search(/[1-9]/)) + (Number(whole) ? 0 : MOST_DECIMALS);
  const kept = Math.max(end, MOST_DECIMALS + 1);
  const digits = whole.replace('-', '').length > 4 ? whole.replace(/\B(?=(\d{3})+$)/g, ',') : whole;
  return digits + (fraction.length > kept ? `${fraction.slice(0, kept)}…` : fraction);
}

/** A sum or a place on a scale, to the cent. @param {number} number */
export const rounded = number =>
  number.toLocaleString('en', Math.abs(number) < 1 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 2 });

/** A probability to three digits. Only what is impossible is 0%, and only what is certain is 100%. @param {number} chance */
export function percent(chance) {
  if (chance > 0.9995 && chance < 1) return 'over 99.9%';
  if (chance >= 1e-5 || chance === 0) return chance.toLocaleString('en', { style: 'percent', maximumSignificantDigits: 3 });
  const notation = chance < 1e-14 ? 'scientific' : 'compact';
  return `1 in ${(1 / chance).toLocaleString('en', { notation, compactDisplay: 'long', maximumSignificantDigits: 3 })}`;
}
