import type { Random } from "@seqbayes/distributions";
import type { MatrixLike } from "@seqbayes/linalg";
import { multiply, multiplyByTranspose, readMatrix, toNested, transposeMultiply } from "@seqbayes/linalg";
import type { Data, RandomOptions, RunOptions } from "@seqbayes/models";
import { checkOptionNames, numberBetween, OptionError } from "@seqbayes/models";
import { resolveRandom, trackProgress, wholeNumber } from "@seqbayes/models";
import { sumOf } from "../core/read-numbers.js";
import { joinRows, splitRows } from "../core/frames.js";
import { readMagnitudes } from "./magnitudes.js";

/** The options of {@link nonnegativeFactorization}. Give `components` or `dictionary`. */
export interface FactorizationOptions extends RandomOptions, RunOptions {
  /** How many rows the learned dictionary has. */
  readonly components?: number;
  /** A dictionary to hold fixed, components × features, so that only the activations are learned. */
  readonly dictionary?: MatrixLike;
  /** The most sweeps. Default: 200. */
  readonly iterations?: number;
  /** It has converged when a sweep lowers the divergence by less than this share of the data's sum. Default: 1e-8. */
  readonly tolerance?: number;
}

/** The result of {@link nonnegativeFactorization}: data ≈ activations × dictionary. */
export interface Factorization {
  readonly method: "kl-nmf";
  /** Components × features. The rows of a learned dictionary sum to 1. */
  readonly dictionary: number[][];
  /** Rows × components. */
  readonly activations: number[][];
  /** The sum of x log(x / y) - x + y over the observed entries x and their approximations y. */
  readonly divergence: number;
  /** The divergence at the start and after each sweep. */
  readonly trace: readonly number[];
  readonly iterations: number;
  readonly stopReason: "converged" | "iteration-limit";
  /** Absent with a fixed dictionary, which needs no draws, and when the caller gave a stream. */
  readonly seed?: number;
  readonly warnings: readonly string[];
}

const OPTIONS = [
  "components",
  "dictionary",
  "iterations",
  "tolerance",
  "seed",
  "random",
  "onProgress",
  "signal",
];

/**
 * Factors non-negative rows, such as the frames of a magnitude spectrogram, by the multiplicative updates for the
 * Kullback-Leibler divergence of Lee and Seung, "Algorithms for non-negative matrix factorization", 2001. Missing
 * entries are left out of the divergence. A sweep costs O(rows × features × components).
 *
 * To separate a mixture, stack the dictionaries of its sources and hold them fixed.
 *
 * @example
 * ```ts
 * import { nonnegativeFactorization } from "@seqbayes/moment-matching";
 *
 * const { dictionary } = nonnegativeFactorization([[1, 2, 0], [2, 4, 1], [0, 0, 3]], { components: 2, seed: 1 });
 * const { activations } = nonnegativeFactorization([[3, 6, 5]], { dictionary });
 * ```
 */
export function nonnegativeFactorization(data: Data, options: FactorizationOptions): Factorization {
  checkOptionNames("nonnegativeFactorization", options, OPTIONS);
  const iterations = wholeNumber("iterations", options.iterations ?? 200, 0);
  const tolerance = numberBetween("tolerance", options.tolerance ?? 1e-8, 0, 1);
  const { width, rows: frames } = readMagnitudes(data);
  const values = joinRows(frames);
  const { random, seed } = resolveRandom(options);
  const learns = options.dictionary === undefined;
  const dictionary = startDictionary(options, width, random);
  const [rows, size] = [values.length / width, dictionary.length / width];
  const warnings = learns ? [] : dropUncovered(values, dictionary, width);
  const report = trackProgress(options, "factoring", iterations);

  const seen = values.map((value) => Number(!Number.isNaN(value)));
  const total = values.reduce((sum, value) => sum + (value || 0), 0);
  const level = total / rows / sumOf(dictionary);
  const activations = new Float64Array(rows * size).map(() => level * (learns ? 0.5 + random.uniform() : 1));
  const ratios = new Float64Array(values.length);
  const gains = new Float64Array(Math.max(rows, width) * size);
  const costs = gains.slice();
  const compare = (): number => {
    multiply(ratios, activations, dictionary, rows, size, width);
    return toRatios(ratios, values);
  };

  const trace = [compare()];
  let converged = false;
  while (trace.length <= iterations && !converged) {
    multiplyByTranspose(gains, ratios, dictionary, rows, width, size);
    multiplyByTranspose(costs, seen, dictionary, rows, width, size);
    rescale(activations, gains, costs);
    if (learns) {
      compare();
      transposeMultiply(gains, activations, ratios, size, rows, width);
      transposeMultiply(costs, activations, seen, size, rows, width);
      rescale(dictionary, gains, costs);
    }
    const divergence = compare();
    converged = trace[trace.length - 1] - divergence <= tolerance * total;
    report(trace.push(divergence) - 1);
  }
  report(iterations);
  if (learns) normalize(dictionary, activations, width);
  if (!converged) warnings.push(`The divergence was still falling after ${iterations} iterations.`);
  return {
    method: "kl-nmf",
    dictionary: toNested(dictionary, size, width),
    activations: toNested(activations, rows, size),
    divergence: trace[trace.length - 1],
    trace,
    iterations: trace.length - 1,
    stopReason: converged ? "converged" : "iteration-limit",
    ...(learns && { seed }),
    warnings,
  };
}

function startDictionary(options: FactorizationOptions, width: number, random: Random): Float64Array {
  if ((options.components === undefined) === (options.dictionary === undefined)) {
    throw new OptionError("give either components, to learn a dictionary, or a dictionary to hold fixed");
  }
  if (options.dictionary === undefined) {
    return new Float64Array(wholeNumber("components", options.components) * width).map(
      () => 0.1 + random.uniform(),
    );
  }
  const { columns, values } = readMatrix("dictionary", options.dictionary);
  if (columns !== width)
    throw new OptionError(`dictionary has ${columns} columns, but the data have ${width}`);
  const bad = values.findIndex((value) => value < 0);
  if (bad >= 0) throw new OptionError(`dictionary[${Math.floor(bad / width)}][${bad % width}] is negative`);
  if (sumOf(values) === 0) throw new OptionError("every entry of dictionary is 0");
  return values;
}

/** Marks as missing the values in columns that no component reaches, since their divergence is infinite. */
function dropUncovered(values: Float64Array, dictionary: Float64Array, width: number): string[] {
  const covered = new Uint8Array(width);
  dictionary.forEach((entry, e) => (covered[e % width] ||= Number(entry > 0)));
  const dropped = new Set<number>();
  values.forEach((value, e) => {
    if (covered[e % width] || !(value > 0)) return;
    values[e] = NaN;
    dropped.add(e % width);
  });
  return dropped.size
    ? [`The dictionary is 0 in columns ${[...dropped].join(", ")}, so they were left out.`]
    : [];
}

/** Replaces each approximation y by x / y (0 where x is 0 or missing), and returns the divergence. */
function toRatios(approximation: Float64Array, values: Float64Array): number {
  let divergence = 0;
  for (let e = 0; e < values.length; e++) {
    const x = values[e];
    const y = approximation[e];
    const ratio = x > 0 ? Math.min(x / y, 1e100) : 0;
    if (x >= 0) divergence += y - x + (ratio > 0 ? x * Math.log(ratio) : 0);
    approximation[e] = ratio;
  }
  return Math.max(divergence, 0);
}

/** An entry that meets no observed value goes to 0. */
function rescale(factor: Float64Array, gains: Float64Array, costs: Float64Array): void {
  for (let e = 0; e < factor.length; e++) factor[e] = costs[e] > 0 ? factor[e] * (gains[e] / costs[e]) : 0;
}

/** Moves the scale of each component into its activations. One that is all zeros becomes flat and unused. */
function normalize(dictionary: Float64Array, activations: Float64Array, width: number): void {
  splitRows(dictionary, width).forEach((row, k, { length }) => {
    const sum = sumOf(row);
    row.set(row.map((entry) => (sum > 0 ? entry / sum : 1 / width)));
    for (let e = k; e < activations.length; e += length) activations[e] *= sum;
  });
}
