// Chooses round numbers for the marks on an axis.

/**
 * Returns the least of 1, 2, 5, 10, 20 and so on that is at least a given step.
 * @param {number} least
 */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

/** @param {number} least in seconds */
export function roundTimeStep(least) {
  if (least <= 10) return roundStep(Math.max(least, 0.001));
  return [15, 30, 60, 120, 300, 600, 900, 1800].find((step) => step >= least) ?? 3600 * roundStep(Math.max(least / 3600, 1));
}

/**
 * @param {number} from
 * @param {number} to
 * @param {number} step
 */
export function marksBetween(from, to, step) {
  const first = Math.ceil(from / step - 1e-9);
  const length = Math.min(Math.floor(to / step + 1e-9) - first + 1, 100);
  return Array.from({ length }, (_, i) => Number(((first + i) * step).toPrecision(12)));
}

/** @param {number} x a mark */
export function labelOf(x) {
  return String(x).length > 7 ? Number(x.toPrecision(4)).toExponential().replace("e+", "e") : String(x);
}
