import { choleskySolve, semidefiniteCholesky, toNested } from "@seqbayes/linalg";
import { type PairwiseChainModel, paramEntries, type ParamsInput } from "@seqbayes/models";
import type { LaggedRows } from "./lagged-rows.js";

/** The least variance, as a share of the data's. */
const RELATIVE_FLOOR = 1e-8;

/** A line passes through any two points, so a cell with fewer rows than this keeps its parameters. */
const FEWEST_ROWS = 4;

/**
 * The M-step of the emissions: weighted least squares in each cell.
 * @param warnings Gets a sentence for each cell that the data do not settle.
 */
export function maximizeEmissions(
  { params, finite: { size, readsPrevious } }: PairwiseChainModel,
  { lags, values, centre, spread }: LaggedRows,
  weights: Float64Array,
  warnings: string[],
): ParamsInput {
  const [intercept, coefficient, sd] = [params.intercept, params.coefficient, params.sd].map((value) =>
    Float64Array.from(paramEntries(value)),
  );
  const sums = new Float64Array(6 * sd.length);
  for (let row = 0; row < lags.length; row++) {
    const x = lags[row];
    const y = values[row];
    if (Number.isNaN(x + y)) continue;
    for (let move = 0; move < size * size; move++) {
      const weight = weights[row * size * size + move];
      const at = 6 * (move % sd.length);
      sums[at] += weight;
      sums[at + 1] += weight * x;
      sums[at + 2] += weight * y;
      sums[at + 3] += weight * x * x;
      sums[at + 4] += weight * x * y;
      sums[at + 5] += weight * y * y;
    }
  }
  for (let cell = 0; cell < sd.length; cell++) {
    const label = readsPrevious ? `[${Math.floor(cell / size)}][${cell % size}]` : `[${cell}]`;
    const total = sums[6 * cell];
    if (total < FEWEST_ROWS) {
      warnings.push(
        `Fewer than ${FEWEST_ROWS} rows bear on intercept${label}, its coefficient and its sd, so they are not fitted.`,
      );
      continue;
    }
    const [x, y, xx, xy, yy] = sums.slice(6 * cell + 1, 6 * cell + 6).map((sum) => sum / total);
    const [lagVariance, covariance] = [xx - x * x, xy - x * y];
    const slope = lagVariance > RELATIVE_FLOOR ? covariance / lagVariance : coefficient[cell];
    const variance = yy - y * y - 2 * slope * covariance + slope * slope * lagVariance;
    if (variance < RELATIVE_FLOOR) {
      warnings.push(
        `The noise is degenerate: sd${label} rests on the variance floor. Look for repeated values.`,
      );
    }
    coefficient[cell] = slope;
    intercept[cell] = centre * (1 - slope) + spread * (y - slope * x);
    sd[cell] = spread * Math.sqrt(Math.max(variance, RELATIVE_FLOOR));
  }
  const shaped = (table: Float64Array): ParamsInput[string] =>
    readsPrevious ? toNested(table, size, size) : table;
  return { intercept: shaped(intercept), coefficient: shaped(coefficient), sd: shaped(sd) };
}

/** Improves the moves out of each state by one guarded Newton step of their multinomial logistic regression. */
export function improveTransitions(
  { params, finite: { size } }: PairwiseChainModel,
  { lags, spread }: LaggedRows,
  weights: Float64Array,
): ParamsInput {
  const slopes = params.transitionSlope as number[][];
  const rows = (params.transition as number[][]).map((shares, from) => {
    const start = Float64Array.from(
      shares.flatMap((share, to) => [Math.log(share), to === 0 ? 0 : slopes[from][to - 1] * spread]),
    );
    return newtonStep(start, (line, gradient, curvature) =>
      regression(line, lags, weights, from, gradient, curvature),
    );
  });
  return {
    transition: rows.map((line) => {
      const shares = new Float64Array(size);
      logNormalizer(shares, line, 0);
      return shares;
    }),
    transitionSlope: rows.map((line) => slopes[0].map((_, k) => (line[2 * k + 3] - line[1]) / spread)),
  };
}

function newtonStep(
  start: Float64Array,
  objective: (line: Float64Array, gradient?: Float64Array, curvature?: Float64Array) => number,
): Float64Array {
  const { length } = start;
  const [step, curvature] = [new Float64Array(length), new Float64Array(length * length)];
  const before = objective(start, step, curvature);
  // The ridge settles the directions that change no probability.
  const ridge = 1e-9 * curvature.reduce((most, entry) => Math.max(most, entry), 1);
  for (let k = 0; k < length; k++) curvature[k * length + k] += ridge;
  semidefiniteCholesky(curvature, curvature, length, "the curvature of the transitions");
  choleskySolve(step, curvature, length);
  for (let share = 1; share > 1e-6; share /= 4) {
    const candidate = start.map((value, k) => value + share * step[k]);
    if (objective(candidate) >= before) return candidate;
  }
  return start;
}

/** The expected log probability of the moves out of a state. `line` holds an intercept and a slope for each. */
function regression(
  line: Float64Array,
  lags: Float64Array,
  weights: Float64Array,
  from: number,
  gradient?: Float64Array,
  curvature?: Float64Array,
): number {
  const size = line.length / 2;
  const shares = new Float64Array(size);
  let sum = 0;
  for (let row = 0; row < lags.length; row++) {
    const x = lags[row] || 0;
    const at = (row * size + from) * size;
    const normalizer = logNormalizer(shares, line, x);
    let total = 0;
    for (let j = 0; j < size; j++) {
      total += weights[at + j];
      if (weights[at + j] > 0) sum += weights[at + j] * (line[2 * j] + line[2 * j + 1] * x - normalizer);
    }
    if (gradient === undefined || curvature === undefined) continue;
    for (let j = 0; j < size; j++) {
      const residual = weights[at + j] - total * shares[j];
      gradient[2 * j] += residual;
      gradient[2 * j + 1] += residual * x;
      for (let k = 0; k < size; k++) {
        const bend = total * shares[j] * ((j === k ? 1 : 0) - shares[k]);
        const cell = 4 * j * size + 2 * k;
        curvature[cell] += bend;
        curvature[cell + 1] += bend * x;
        curvature[cell + 2 * size] += bend * x;
        curvature[cell + 2 * size + 1] += bend * x * x;
      }
    }
  }
  return sum;
}

/** Writes the probabilities of the moves after the lag `x`, and returns the log of what they were divided by. */
function logNormalizer(shares: Float64Array, line: Float64Array, x: number): number {
  let largest = -Infinity;
  let total = 0;
  for (let j = 0; j < shares.length; j++)
    largest = Math.max(largest, (shares[j] = line[2 * j] + line[2 * j + 1] * x));
  for (let j = 0; j < shares.length; j++) total += shares[j] = Math.exp(shares[j] - largest);
  for (let j = 0; j < shares.length; j++) shares[j] /= total;
  return largest + Math.log(total);
}
