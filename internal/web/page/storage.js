// Remembers settings in the browser. A browser may refuse that; the page then works without.

const format = "opcuasim.1";

/**
 * @template {NonNullable<unknown>} T
 * @param {string} key
 * @param {T} otherwise for a value that is missing, or is of another kind
 * @returns {T}
 */
export function recall(key, otherwise) {
  try {
    /** @type {unknown} */
    const value = JSON.parse(localStorage.getItem(`${format}.${key}`) ?? "null");
    return value?.constructor === otherwise.constructor ? /** @type {T} */ (value) : otherwise;
  } catch {
    return otherwise;
  }
}

/**
 * @param {string} key
 * @param {boolean | number | string | unknown[]} value
 */
export function remember(key, value) {
  try {
    localStorage.setItem(`${format}.${key}`, JSON.stringify(value));
  } catch {
    // The setting then lasts as long as the page.
  }
}
