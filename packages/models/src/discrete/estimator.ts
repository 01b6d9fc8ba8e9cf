import type { Params, Step } from "../core/index.js";

/** What an M-step must respect. Entries of a parameter are counted row by row. */
export interface MaximizationRules {
  isFixed(name: string, entry: number): boolean;
  /** What a Dirichlet prior adds to the expected count of an entry of a table of probabilities. */
  pseudoCount(name: string, entry: number): number;
  /** The least variance of each observed component. */
  readonly varianceFloor: Float64Array;
  /** Told the label of each parameter that the floor held up. */
  onFloor(label: string): void;
}

/** The sufficient statistics of the emissions of a hidden Markov model, added up over rows. */
export interface EmissionStatistics {
  /** How many statistics there are. */
  readonly size: number;
  /** Adds a row to `sums`, with the probability of each state read from `weights` at `at`. */
  add(sums: Float64Array, weights: Float64Array, at: number, step: Step): void;
  /** For mixtures: the components of each state, and `add` with a weight for every one of them. */
  readonly components?: { readonly count: number; readonly add: EmissionStatistics["add"] };
}

/** What Baum-Welch counts. */
export interface ExpectedCounts {
  /** Of each state at a first row. */
  readonly initial: Float64Array;
  /** Of each move. */
  readonly transition: Float64Array;
  /** What {@link EmissionStatistics.add} summed. */
  readonly emission: Float64Array;
}

/** The closed-form M-step of a ready-made hidden Markov model, at its current parameters. */
export interface HmmEstimator extends EmissionStatistics {
  /** The parameters that it gives. The best of the others do not depend on these, and need a search. */
  readonly solved: readonly string[];
  /** The best parameters under the rules. Whatever has no weight in the counts stays as it is. */
  maximize(counts: ExpectedCounts, rules: MaximizationRules): Params;
}

/** Below this total weight, ratios of sums have lost their digits. */
export const NO_WEIGHT = 1e-200;

/**
 * The rows of probabilities that best explain counts. Zeros stay zero, and the free entries of a row share
 * what its fixed entries leave.
 */
export function maximizeProbabilities(
  name: string,
  current: readonly (readonly number[])[],
  counts: Float64Array,
  rules: MaximizationRules,
): number[][] {
  return current.map((row, i) => {
    const start = i * row.length;
    const free = row.map((value, j) => value > 0 && !rules.isFixed(name, start + j));
    const weights = row.map((_, j) => (free[j] ? counts[start + j] + rules.pseudoCount(name, start + j) : 0));
    const total = weights.reduce((sum, weight) => sum + weight, 0);
    const left = row.reduce((rest, value, j) => (free[j] ? rest : rest - value), 1);
    return row.map((value, j) =>
      free[j] && total > NO_WEIGHT && left > 0 ? left * (weights[j] / total) : value,
    );
  });
}

/** The standard deviation for a variance, held to the floor of its component. */
export function flooredSd(
  variance: number,
  component: number,
  label: string,
  rules: MaximizationRules,
): number {
  const floor = rules.varianceFloor[component];
  if (variance > floor) return Math.sqrt(variance);
  rules.onFloor(label);
  return Math.sqrt(floor);
}
