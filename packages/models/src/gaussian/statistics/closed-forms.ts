// The M-steps that need no search. Each changes the flattened parameters in place, at the `free` entries only.
import { choleskySolve, NotPositiveDefiniteError, semidefiniteCholesky } from "@seqbayes/linalg";
import type { CountsPiece, RegressionPiece, Tally } from "./api.js";
import { pairIndex, precisionOf, residualProducts, residualTimesFeature } from "./regression.js";

type Regressions = readonly Tally<RegressionPiece>[];

/** The most rounds of least squares and spreads. A plain regression is solved by the first. */
const ROUNDS = 30;
/** A step of the means is negligible below this squared length, in standard deviations of one row. */
const SETTLED = 1e-18;

/** Shares what the free entries of one row of probabilities hold in proportion to their counts. Zeros stay. */
export function solveCounts(
  flat: Float64Array,
  tallies: readonly Tally<CountsPiece>[],
  free: readonly number[],
): void {
  const live = free.filter((entry) => flat[entry] > 0);
  const counts = live.map((entry) =>
    tallies.reduce((sum, { piece, sums }) => sum + (sums[piece.entries.indexOf(entry)] ?? 0), 0),
  );
  const total = counts.reduce((sum, count) => sum + count, 0);
  const mass = live.reduce((sum, entry) => sum + flat[entry], 0);
  if (total > 0) live.forEach((entry, k) => (flat[entry] = mass * (counts[k] / total)));
}

/** Whether the means and the spreads have separate parameters, and every free spread has one closed form. */
export function hasClosedForm(pieces: readonly RegressionPiece[], free: readonly number[]): boolean {
  const forms = new Map<number, number | string>();
  const agrees = (entry: number, form: number | string): boolean =>
    (forms.get(entry) ?? forms.set(entry, form).get(entry)) === form;
  return pieces.every(({ meanEntries, spreadEntries, spread }) => {
    if (!meanEntries.every((entry) => !free.includes(entry) || agrees(entry, "mean"))) return false;
    if (!spreadEntries.some((entry) => free.includes(entry))) return true;
    if (spread === "matrix")
      return spreadEntries.every((entry) => free.includes(entry) && agrees(entry, spread));
    return spread?.every(({ entry, power }) => agrees(entry, power)) ?? false;
  });
}

/**
 * Weighted least squares for the means, then the mean squared residuals for the spreads. Further rounds matter
 * where unequal spreads share a mean, or a mean is not linear in its parameters (Gauss-Newton steps).
 * @returns whether it settled. It knows nothing of supports.
 */
export function solveRegressions(flat: Float64Array, tallies: Regressions, free: readonly number[]): boolean {
  const means = free.filter((entry) => tallies.some(({ piece }) => piece.meanEntries.includes(entry)));
  const count = tallies.reduce((sum, tally) => sum + tally.count, 0);
  for (let round = 0; round < ROUNDS; round++) {
    const moved = means.length > 0 ? stepMeans(flat, tallies, means) : 0;
    if (Number.isNaN(moved)) return false;
    if (round > 0 && moved <= SETTLED * count) return true;
    if (!stepSpreads(flat, tallies, free)) return false;
    if (means.length === 0) return true;
  }
  return false;
}

/** Returns the squared length of the step, or NaN. A direction that the data leave open does not move. */
function stepMeans(flat: Float64Array, tallies: Regressions, means: readonly number[]): number {
  const size = means.length;
  const normal = new Float64Array(size * size);
  const gradient = new Float64Array(size);
  for (const tally of tallies) {
    const { piece, sums } = tally;
    const { targets } = piece;
    const precision = precisionOf(piece, flat)?.inverse;
    if (precision === undefined) return NaN;
    const coefficients = piece.coefficients(flat);
    const slopes = liveSlopes(piece, flat, means);
    for (const { place, target, regressor, slope } of slopes) {
      for (let b = 0; b < targets; b++) {
        const cross = residualTimesFeature(tally, coefficients, b, targets + regressor);
        gradient[place] += slope * precision[target * targets + b] * cross;
      }
      for (const other of slopes) {
        const product = sums[pairIndex(targets + regressor, targets + other.regressor)];
        normal[place * size + other.place] +=
          slope * other.slope * precision[target * targets + other.target] * product;
      }
    }
  }
  try {
    semidefiniteCholesky(normal, normal, size);
  } catch (error) {
    if (error instanceof NotPositiveDefiniteError) return NaN;
    throw error;
  }
  const step = gradient.slice();
  choleskySolve(step, normal, size);
  let length = 0;
  means.forEach((entry, k) => {
    const before = flat[entry];
    flat[entry] += step[k];
    length += Math.abs((flat[entry] - before) * gradient[k]);
  });
  return length;
}

interface Slope {
  /** Of the parameter, among the free means. */
  readonly place: number;
  readonly target: number;
  readonly regressor: number;
  readonly slope: number;
}

function liveSlopes(piece: RegressionPiece, flat: Float64Array, means: readonly number[]): Slope[] {
  const { targets, regressors, meanEntries } = piece;
  const slopes = piece.slopes(flat);
  const live: Slope[] = [];
  meanEntries.forEach((entry, k) => {
    const place = means.indexOf(entry);
    for (let at = 0; place >= 0 && at < targets * regressors; at++) {
      const slope = slopes[k * targets * regressors + at];
      if (slope !== 0)
        live.push({ place, target: Math.floor(at / regressors), regressor: at % regressors, slope });
    }
  });
  return live;
}

function stepSpreads(flat: Float64Array, tallies: Regressions, free: readonly number[]): boolean {
  const pooled = new Map<number, { sum: number; count: number; power: number | undefined }>();
  const pool = (entry: number, sum: number, count: number, power?: number): void => {
    const known = pooled.get(entry) ?? { sum: 0, count: 0 };
    if (free.includes(entry)) pooled.set(entry, { sum: known.sum + sum, count: known.count + count, power });
  };
  for (const tally of tallies) {
    const { piece, count } = tally;
    const { spread, spreadEntries, targets } = piece;
    if (spread === undefined) continue;
    const products = residualProducts(tally, flat);
    if (spread === "matrix") {
      spreadEntries.forEach((entry, at) => pool(entry, products[at], count));
      continue;
    }
    const precision = precisionOf(piece, flat)?.inverse;
    if (precision === undefined) return false;
    spread.forEach(({ entry, power }, a) => {
      let ratio = 0;
      for (let at = a * targets; at < (a + 1) * targets; at++) ratio += precision[at] * products[at];
      pool(entry, ratio, count, power);
    });
  }
  for (const [entry, { sum, count, power }] of pooled)
    flat[entry] = power === undefined ? sum / count : flat[entry] * (sum / count) ** (1 / power);
  return true;
}
