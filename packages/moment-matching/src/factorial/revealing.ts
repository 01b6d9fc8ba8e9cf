import type { Random } from "@seqbayes/distributions";
import { dot, multiply, pseudoInverse } from "@seqbayes/linalg";
import type { Data, RandomOptions } from "@seqbayes/models";
import { checkOptionNames, DataError, kMeans, numberBetween, resolveRandom } from "@seqbayes/models";
import { sumOf } from "../core/read-numbers.js";
import { indices, joinRows } from "../core/frames.js";
import { readMagnitudes } from "./magnitudes.js";
import { nonnegativeLasso } from "./nonnegative-lasso.js";
import { pairGraph } from "./pair-graph.js";

/** The options of {@link revealingFactorial}. */
export interface RevealingOptions extends RandomOptions {
  /** How many clusters of rows to look for: at least the states, their pairs that occur, and silence. */
  readonly clusters: number;
  /** The lasso's penalty, as a share of the squared length of the shortest centre. Default: 0.1. */
  readonly sparsity?: number;
  /** A centre is the sum of two others when they miss it by less than this share of its length. Default: 0.2. */
  readonly tolerance?: number;
  /** Centres with a cosine above this are the same, and the one with more rows is kept. Default: 0.95. */
  readonly similarity?: number;
  /** A centre shorter than this share of the longest is silence. Default: 0.1. */
  readonly silence?: number;
  /** How many more starts of k-means to try. Default: 9. */
  readonly restarts?: number;
}

/** The result of {@link revealingFactorial}. */
export interface RevealingFit {
  readonly method: "rfm";
  /** For each of the two sources, states × columns. */
  readonly dictionaries: readonly number[][][];
  /** For each source, rows × columns, clipped at 0. A row that is wholly missing is NaN. */
  readonly sources: readonly number[][][];
  /** Whether the pairs that occur leave it open which states go together. */
  readonly ambiguous: boolean;
  readonly seed?: number;
  readonly warnings: readonly string[];
}

/**
 * Separates two sources with no training data, from non-negative rows such as a magnitude spectrogram. Each source
 * has a few states and is sometimes silent, so every state is revealed alone. Two states that are also seen summed
 * belong to different sources (Subakan, "Generative modeling of sequential data", 2018, Algorithm 3.2).
 *
 * @throws DataError when no cluster is the sum of two others.
 */
export function revealingFactorial(data: Data, options: RevealingOptions): RevealingFit {
  const known = ["clusters", "sparsity", "tolerance", "similarity", "silence", "restarts", "seed", "random"];
  checkOptionNames("revealingFactorial", options, known);
  const sparsity = numberBetween("sparsity", options.sparsity ?? 0.1, 0, 2);
  const tolerance = numberBetween("tolerance", options.tolerance ?? 0.2, 0, 1);
  const { rows } = readMagnitudes(data);
  const { random, seed } = resolveRandom(options);
  const centres = distinctCentres(rows, options, random);
  const penalty = sparsity * Math.min(...centres.map((centre) => dot(centre, centre)));
  const { sides, sums, pieces } = pairGraph(centres, nonnegativeLasso(centres, centres, penalty), tolerance);
  if (pieces === 0) {
    throw new DataError(
      "no cluster is the sum of two others, so the sources are not revealed; try more clusters or a larger tolerance",
    );
  }
  const dictionaries = sides.map((side) => side.map((k) => Array.from(centres[k])));
  const warnings = [];
  if (pieces > 1)
    warnings.push(
      `The states fall into ${pieces} sets that never sound together, so which of them share a source is a guess.`,
    );
  const strays = centres.length - sums.size - sides.flat().length;
  if (strays > 0)
    warnings.push(`${strays} of the clusters are neither a sum nor a part of one, and belong to no source.`);
  return {
    method: "rfm",
    dictionaries,
    sources: unmix(rows, dictionaries),
    ambiguous: pieces > 1,
    seed,
    warnings,
  };
}

function distinctCentres(
  rows: readonly Float64Array[],
  options: RevealingOptions,
  random: Random,
): Float64Array[] {
  const { clusters, restarts = 9 } = options;
  const similarity = numberBetween("similarity", options.similarity ?? 0.95, 0, 1);
  const silence = numberBetween("silence", options.silence ?? 0.1, 0, 1);
  const { centres, labels } = kMeans(rows, { clusters, restarts, random });
  const found = centres.map((values, k) => {
    const centre = Float64Array.from(values);
    return {
      centre,
      length: Math.sqrt(dot(centre, centre)),
      count: labels.filter((label) => label === k).length,
    };
  });
  const quiet = silence * Math.max(...found.map(({ length }) => length));
  const kept: typeof found = [];
  for (const next of found.sort((a, b) => b.count - a.count)) {
    const repeats = kept.some(
      ({ centre, length }) => dot(centre, next.centre) > similarity * length * next.length,
    );
    if (next.count > 0 && next.length > quiet && !repeats) kept.push(next);
  }
  return kept.map(({ centre }) => centre);
}

/** Regresses the observed part of each row on all the states, and sums those of each source. */
function unmix(rows: readonly Float64Array[], dictionaries: readonly number[][][]): number[][][] {
  const atoms = dictionaries.flat();
  const columns = indices(rows[0].length);
  const inverseOn = (seen: number[]): Float64Array =>
    pseudoInverse(joinRows(atoms.map((atom) => seen.map((c) => atom[c]))), atoms.length, seen.length);
  const whole = inverseOn(columns);
  const codes = rows.map((row) => {
    const seen = columns.filter((c) => !Number.isNaN(row[c]));
    const code = new Float64Array(atoms.length);
    if (seen.length === 0) return code.fill(NaN);
    const inverse = seen.length === row.length ? whole : inverseOn(seen);
    multiply(
      code,
      Float64Array.from(seen, (c) => row[c]),
      inverse,
      1,
      seen.length,
      atoms.length,
    );
    return code;
  });
  return dictionaries.map((dictionary) => {
    const first = atoms.indexOf(dictionary[0]);
    return codes.map((code) =>
      columns.map((c) => Math.max(sumOf(dictionary.map((atom, k) => code[first + k] * atom[c])), 0)),
    );
  });
}
