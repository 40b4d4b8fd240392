// What the browser keeps between visits. It may refuse, so nothing depends on it.

/** @template T @param {string} key @param {T} fallback @returns {T} */
export function recall(key, fallback) {
  try {
    return JSON.parse(localStorage.getItem(`suppose.${key}`) ?? 'null') ?? fallback;
  } catch {
    return fallback;
  }
}

/** @param {string} key @param {unknown} value null to forget @returns {boolean} whether it was kept */
export function remember(key, value) {
  try {
    if (value === null) localStorage.removeItem(`suppose.${key}`);
    else localStorage.setItem(`suppose.${key}`, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}
