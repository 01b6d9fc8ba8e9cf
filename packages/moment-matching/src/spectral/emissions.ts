import type { Random } from "@seqbayes/distributions";
import { addScaled, dot, pseudoInverse, symmetricEigen, symmetrize } from "@seqbayes/linalg";
import { DataError } from "@seqbayes/models";
import { sumOf } from "../core/read-numbers.js";
import { indices, joinRows, splitRows } from "../core/frames.js";
import { type Basis, type Moments, unitBases } from "./moments.js";
import { decomposeTensor } from "./tensor-power.js";

/** The mixture that the pooled rows follow. */
export interface Emissions {
  /** Less the mean of the data. */
  readonly means: readonly Float64Array[];
  readonly weights: readonly number[];
  /** An sd, or a covariance matrix. */
  readonly noise: number | number[][];
  readonly warnings: readonly string[];
}

/** The covariance of the data, and its eigenpairs in falling order. */
export interface Spread {
  readonly covariance: Float64Array;
  readonly values: Float64Array;
  readonly axes: readonly Float64Array[];
}

/** Below this share of the largest, an eigenvalue or a singular value is rounding error. */
export const ROUNDING = 1e-12;

/** @throws DataError when the data do not vary. */
export function spreadOf(moments: Moments): Spread {
  const { all, one } = unitBases(moments);
  const width = moments.mean.length;
  const covariance = moments.expect("row", [one, all.slice(1), all.slice(1)]);
  symmetrize(covariance, width);
  const spread = { covariance, ...eigenpairs(covariance, width) };
  if (!(spread.values[0] > 0)) throw new DataError("the data are the same in every row");
  return spread;
}

/** The eigenvalues of a symmetric matrix, falling, each with its vector. */
export function eigenpairs(matrix: Float64Array, size: number): Pick<Spread, "values" | "axes"> {
  const { values, vectors } = symmetricEigen(matrix, size);
  return { values, axes: indices(size).map((k) => values.map((_, c) => vectors[c * size + k])) };
}

/** The error for moments that do not show so many states. */
export function tooFewStates(states: number, evidence: string): DataError {
  return new DataError(`the data do not show ${states} states: ${evidence}; use fewer states or more data`);
}

/**
 * Finds a mixture of spherical Gaussians from its first three moments (Hsu and Kakade, "Learning mixtures of
 * spherical Gaussians: moment methods and spectral decompositions", 2013).
 *
 * We whiten the centred data along the states - 1 leading axes and add a coordinate that is always 1, where they
 * whiten the raw second moment. So the means need only be affinely independent, and a shift of the data is harmless.
 */
export function sphericalEmissions(moments: Moments, states: number, random: Random): Emissions {
  const { values, axes } = spreadOf(moments);
  const spare = values.subarray(states - 1);
  const variance = Math.max(sumOf(spare) / spare.length, ROUNDING * values[0]);
  const signal = values.slice(0, states - 1).map((value) => value - variance);
  if (states > 1 && signal[states - 2] <= noiseEdge(moments, values, variance, spare.length + 1)) {
    throw tooFewStates(states, `they vary more than noise would in fewer than ${states - 1} directions`);
  }
  const whitening: Basis = [
    ...unitBases(moments).one,
    ...Array.from(signal, (value, k) =>
      Float64Array.of(0, ...axes[k].map((entry) => entry / Math.sqrt(value))),
    ),
  ];
  const tensor = moments.expect("row", [whitening, whitening, whitening]);
  // The whitened noise is uncorrelated, and the whitened mean is (1, 0, …, 0).
  for (let k = 1; k < states; k++) {
    for (const e of [k * states + k, k * states ** 2 + k, k * states ** 2 + k * states]) {
      tensor[e] -= variance / signal[k - 1];
    }
  }
  const terms = decomposeTensor(tensor, states, random);
  if (!terms.every(({ value }) => value > 0))
    throw tooFewStates(states, "their third moment has a lower rank");
  const shares = terms.map(({ value }) => value ** -2);
  const total = sumOf(shares);
  const means = terms.map(({ value, vector }) => {
    const mean = new Float64Array(values.length);
    signal.forEach((size, k) => addScaled(mean, axes[k], value * vector[k + 1] * Math.sqrt(size)));
    return mean;
  });
  const doubt = `The weights summed to ${total.toPrecision(3)} before they were rescaled: the sample is small, or the noise is not spherical.`;
  return {
    means,
    weights: shares.map((share) => share / total),
    noise: Math.sqrt(variance),
    warnings: Math.abs(total - 1) > 0.2 ? [doubt] : [],
  };
}

/**
 * How far above `variance` sampling error can lift an eigenvalue of pure noise in so many directions: the edge of
 * the Marchenko-Pastur law with a margin, plus the error of averaging each entry over its own rows.
 */
function noiseEdge(
  { counts, gapShare }: Moments,
  values: Float64Array,
  variance: number,
  directions: number,
): number {
  const reach = (Math.sqrt(directions) + 1) / Math.sqrt(counts.rows);
  const uneven = (sumOf(values) / values.length) * Math.sqrt((1 - gapShare) ** -2 - 1);
  return variance * ((1 + reach) ** 2 - 1) + 2 * reach * uneven + ROUNDING * values[0];
}

/**
 * One affine function of the data for each state, which is 1 at its mean and 0 at the others. They sum to 1, and
 * their expectation is the law of the state.
 */
export function stateIndicators(means: readonly Float64Array[]): Basis {
  const [size, width] = [means.length, means[0].length];
  const middle = new Float64Array(width);
  for (const mean of means) addScaled(middle, mean, 1 / size);
  const offsets = joinRows(means.map((mean) => mean.map((value, c) => value - middle[c])));
  const inverse = splitRows(pseudoInverse(offsets, size, width, 1e-9), size);
  return means.map((_, k) => {
    const slope = Float64Array.from(inverse, (row) => row[k]);
    return Float64Array.of(1 / size - dot(slope, middle), ...slope);
  });
}
