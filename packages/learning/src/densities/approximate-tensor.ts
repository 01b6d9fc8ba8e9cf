import type { Random } from "@seqbayes/distributions";
import { addScaled, dot, readVector, singularValues } from "@seqbayes/linalg";
import type { RandomOptions, RunOptions } from "@seqbayes/models";
import {
  checkOptionNames,
  DataError,
  numberBetween,
  oneOf,
  OptionError,
  positiveNumber,
  resolveRandom,
  trackProgress,
  wholeNumber,
} from "@seqbayes/models";

/** A table with several indices, of which the last runs fastest in `values`. */
export interface DenseTensor {
  readonly shape: readonly number[];
  readonly values: ArrayLike<number>;
}

/** The options of {@link approximateTensor}. */
export interface TensorApproximationOptions extends RandomOptions, RunOptions {
  /** The most steps, each of which adds at most one term. Default: 20. */
  readonly iterations?: number;
  /** A bound on the sum of the terms' weights. Default: the sum of the absolute entries, which is always enough. */
  readonly radius?: number;
  /** With "nonnegative", the terms of a table of probabilities are the components of a mixture. Default: "signed". */
  readonly factors?: "signed" | "nonnegative";
  /** How many random starts each search for a term tries, besides the largest entry. Default: 3. */
  readonly restarts?: number;
}

/** A tensor as a sum of outer products. */
export interface TensorApproximation {
  readonly method: string;
  /** Each has a vector of length 1 for every index. */
  readonly terms: readonly { readonly weight: number; readonly vectors: readonly Float64Array[] }[];
  /** Their sum. */
  readonly values: Float64Array;
  /** The squared error at the start, and after each step. */
  readonly trace: readonly number[];
  readonly seed?: number;
}

/** The most sweeps of one power iteration. */
const SWEEPS = 50;

/**
 * Approximates a small tensor by few terms of rank 1, with the Frank-Wolfe method on the squared error. The best
 * term of a step is sought by alternating power iterations, which may miss it beyond two indices.
 * Jaini, "Likelihood-based Density Estimation using Deep Architectures", 2019, theorem 10.
 */
export function approximateTensor(
  tensor: DenseTensor,
  options: TensorApproximationOptions = {},
): TensorApproximation {
  checkOptionNames("approximateTensor", options, [
    "iterations",
    "radius",
    "factors",
    "restarts",
    "seed",
    "random",
    "onProgress",
    "signal",
  ]);
  const target = readTensor(tensor);
  const iterations = wholeNumber("iterations", options.iterations ?? 20, 0);
  const restarts = wholeNumber("restarts", options.restarts ?? 3, 0);
  const radius = positiveNumber(
    "radius",
    options.radius ?? (target.reduce((sum, entry) => sum + Math.abs(entry), 0) || 1),
  );
  const signed = oneOf("factors", options.factors ?? "signed", ["signed", "nonnegative"]) === "signed";
  const { random, seed } = resolveRandom(options);
  const report = trackProgress(options, "approximating", iterations);

  const [values, residual] = [new Float64Array(target.length), target.slice()];
  const trace = [dot(residual, residual)];
  let terms: TensorApproximation["terms"] = [];
  for (let iteration = 1; iteration <= iterations; iteration++) {
    const { vectors, overlap } = bestTerm(residual, tensor.shape, signed, restarts, random);
    // When no term helps, the best corner of the ball is zero, and the step only shrinks.
    const reach = overlap > 0 ? radius : 0;
    const direction = outer(vectors).map((entry, cell) => reach * entry - values[cell]);
    const step = Math.min(dot(residual, direction) / dot(direction, direction), 1);
    if (!(step > 0)) break;
    addScaled(values, direction, step);
    addScaled(residual, direction, -step);
    const shrunk = terms.map((term) => ({ ...term, weight: term.weight * (1 - step) }));
    terms = [...shrunk, { weight: step * reach, vectors }].filter(({ weight }) => weight > 0);
    trace.push(dot(residual, residual));
    report(iteration);
  }
  report(iterations);
  return { method: "tensor-cg", terms, values, trace, ...(seed !== undefined && { seed }) };
}

/**
 * A lower bound on how many terms of rank 1 any tensor needs to come within `error` of this one, in the sum of
 * absolute differences. It comes from the matrix whose rows run over the indices `rowAxes` (Jaini, theorem 8).
 */
export function tensorRankBound(tensor: DenseTensor, rowAxes: readonly number[], error = 0): number {
  const [values, { shape }] = [readTensor(tensor), tensor];
  if (rowAxes.some((axis, k) => shape[axis] === undefined || rowAxes.indexOf(axis) < k)) {
    throw new OptionError(
      `rowAxes must be distinct numbers from 0 to ${shape.length - 1}, but is [${rowAxes.join(", ")}]`,
    );
  }
  const order = [...rowAxes, ...[...shape.keys()].filter((axis) => !rowAxes.includes(axis))];
  const unfolded = new Float64Array(values.length);
  values.forEach((entry, cell) => {
    const indices = indicesOf(cell, shape);
    unfolded[order.reduce((at, axis) => at * shape[axis] + indices[axis], 0)] = entry;
  });
  const rows = rowAxes.reduce((product, axis) => product * shape[axis], 1);
  const spectrum = singularValues(unfolded, rows, values.length / rows).values;
  let allowed =
    numberBetween("error", error, 0, Infinity) + 8 * Number.EPSILON * spectrum.length * spectrum[0];
  let rank = spectrum.length;
  while (rank > 0 && spectrum[rank - 1] <= allowed) allowed -= spectrum[--rank];
  return rank;
}

function readTensor({ shape, values }: DenseTensor): Float64Array {
  if (!(shape?.length > 0)) throw new DataError("the tensor's shape must list the length of each index");
  return readVector(
    "values",
    values,
    shape.reduce((cells, length, k) => cells * wholeNumber(`shape[${k}]`, length), 1),
  );
}

function indicesOf(cell: number, shape: readonly number[]): number[] {
  const indices = [...shape];
  for (let axis = shape.length - 1, rest = cell; axis >= 0; rest = Math.floor(rest / shape[axis--]))
    indices[axis] = rest % shape[axis];
  return indices;
}

function outer(vectors: readonly Float64Array[]): Float64Array {
  return vectors.reduce(
    (head, vector) =>
      new Float64Array(head.length * vector.length).map(
        (_, cell) => head[Math.floor(cell / vector.length)] * vector[cell % vector.length],
      ),
    Float64Array.of(1),
  );
}

/** Unit vectors whose outer product has a large inner product, the overlap, with `residual`. */
function bestTerm(
  residual: Float64Array,
  shape: readonly number[],
  signed: boolean,
  restarts: number,
  random: Random,
): { vectors: Float64Array[]; overlap: number } {
  const heights = signed ? residual.map(Math.abs) : residual;
  const peak = indicesOf(
    heights.reduce((best, height, cell) => (height > heights[best] ? cell : best), 0),
    shape,
  );
  const tries = Array.from({ length: 1 + restarts }, (_, attempt) => {
    const entry = (axis: number, index: number): number =>
      attempt === 0 ? Number(index === peak[axis]) : signed ? random.normal() : random.uniform();
    const vectors = shape.map((length, axis) =>
      Float64Array.from({ length }, (_, index) => entry(axis, index)),
    );
    let overlap = 0;
    for (
      let sweep = 0, before = -1;
      sweep < SWEEPS && Math.abs(overlap - before) > 1e-10 * overlap;
      sweep++
    ) {
      before = overlap;
      for (let axis = 0; axis < shape.length; axis++) overlap = align(vectors, axis, residual, signed);
    }
    return { vectors, overlap };
  });
  return tries.reduce((best, next) => (next.overlap > best.overlap ? next : best));
}

/** Makes one vector the best for the others, and returns the overlap. It is zero when no vector helps. */
function align(
  vectors: readonly Float64Array[],
  axis: number,
  residual: Float64Array,
  signed: boolean,
): number {
  const [head, tail, vector] = [
    outer(vectors.slice(0, axis)),
    outer(vectors.slice(axis + 1)),
    vectors[axis].fill(0),
  ];
  for (let i = 0, cell = 0; i < head.length; i++) {
    for (let j = 0; j < vector.length; j++)
      for (let k = 0; k < tail.length; k++) vector[j] += head[i] * tail[k] * residual[cell++];
  }
  if (!signed) vector.forEach((entry, j) => (vector[j] = Math.max(entry, 0)));
  const length = Math.sqrt(dot(vector, vector));
  if (length > 0) vector.forEach((entry, j) => (vector[j] = entry / length));
  return length;
}
