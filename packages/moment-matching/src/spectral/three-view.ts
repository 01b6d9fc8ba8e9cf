import type { Random } from "@seqbayes/distributions";
import {
  addOuter,
  addScaled,
  generalEigen,
  invert,
  multiply,
  singularValues,
  toNested,
} from "@seqbayes/linalg";
import { sumOf } from "../core/read-numbers.js";
import {
  eigenpairs,
  type Emissions,
  ROUNDING,
  type Spread,
  spreadOf,
  stateIndicators,
  tooFewStates,
} from "./emissions.js";
import { indices, leastBy } from "../core/frames.js";
import { type Basis, type Moments, unitBases } from "./moments.js";

const DIRECTIONS = 50;

/**
 * Finds the means of a chain from triples of neighbouring rows, whatever the law of the noise (Anandkumar, Hsu
 * and Kakade, "A method of moments for mixture models and hidden Markov models", 2012). Each coordinate of the
 * middle row gives a matrix; all share their eigenvectors, and their eigenvalues are that coordinate of the means.
 */
export function threeViewEmissions(moments: Moments, states: number, random: Random): Emissions {
  const spread = spreadOf(moments);
  const { all } = unitBases(moments);
  const [before, after] = outerBases(moments, spread, states);
  const tensor = moments.expect("triple", [before, all, after]);
  const [plain, ...slices] = all.map((_, c) =>
    new Float64Array(states * states).map(
      (__, e) => tensor[(Math.floor(e / states) * all.length + c) * states + (e % states)],
    ),
  );
  const product = (a: Float64Array, b: Float64Array): Float64Array => {
    const out = new Float64Array(a.length);
    multiply(out, a, b, states, states, states);
    return out;
  };
  const inverse = invert(plain, states);
  const operators = slices.map((slice) => product(slice, inverse));
  const tries = indices(DIRECTIONS).map(() => {
    const blend = new Float64Array(states * states);
    const direction = operators.map(() => random.normal());
    operators.forEach((operator, c) => addScaled(blend, operator, direction[c] / Math.hypot(...direction)));
    const { real, vectors } = generalEigen(blend, states);
    // A complex pair has equal real parts, and so a gap of 0.
    return { vectors, gap: Math.min(...real.sort().map((value, k) => (k ? value - real[k - 1] : Infinity))) };
  });
  const { vectors, gap } = leastBy(tries, (each) => -each.gap);
  if (!(gap > 0)) throw tooFewStates(states, "their triples of rows give complex means");
  const undo = invert(vectors, states);
  const diagonals = operators.map((operator) => product(undo, product(operator, vectors)));
  const means = indices(states).map((k) => Float64Array.from(diagonals, (matrix) => matrix[k * states + k]));
  const weights = stateIndicators(means).map((indicator) => indicator[0]);
  if (!weights.every((weight) => weight > 0))
    throw tooFewStates(states, "one of them gets a negative weight");
  return { means, weights, ...sharedCovariance(spread, means, weights) };
}

/** The directions in which the rows before and after a row tell most of each other. */
function outerBases(moments: Moments, spread: Spread, states: number): Basis[] {
  const { all, one } = unitBases(moments);
  // The leading 1 is put in the units of the data.
  const unit = Math.sqrt(spread.values[0]);
  const scaled = all.map((vector, c) => vector.map((entry) => (c === 0 ? unit * entry : entry)));
  const size = all.length;
  const { left, values, right } = singularValues(moments.expect("triple", [scaled, one, scaled]), size, size);
  const rows = moments.counts.pairs * (1 - moments.gapShare) ** 2;
  const noise = spread.values[states - 1] + (moments.gapShare * sumOf(spread.values)) / size;
  if (
    values[states - 1] <=
    (noise * (2 * Math.sqrt(size - states + 1) + 1)) / Math.sqrt(rows) + ROUNDING * values[0]
  ) {
    throw tooFewStates(states, 'rows two apart are too weakly related for noise: "general"');
  }
  return [left, right].map((vectors) =>
    indices(states).map((k) => values.map((_, c) => vectors[c * size + k] * (c === 0 ? unit : 1))),
  );
}

/** What the means leave of the covariance, with any negative eigenvalue reflected. */
function sharedCovariance(
  spread: Spread,
  means: readonly Float64Array[],
  weights: readonly number[],
): Pick<Emissions, "noise" | "warnings"> {
  const width = spread.values.length;
  const rest = spread.covariance.slice();
  means.forEach((mean, k) => addOuter(rest, mean, mean, -weights[k]));
  const { values, axes } = eigenpairs(rest, width);
  const least = ROUNDING * spread.values[0];
  rest.fill(0);
  axes.forEach((axis, k) => {
    const root = axis.map((entry) => entry * Math.sqrt(Math.max(Math.abs(values[k]), least)));
    addOuter(rest, root, root);
  });
  const doubt =
    "The moments gave the noise a negative variance in some direction, so its covariance is only a rough start.";
  return { noise: toNested(rest, width, width), warnings: values[width - 1] < -least ? [doubt] : [] };
}
