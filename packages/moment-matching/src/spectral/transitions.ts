import { dot, multiply, symmetricEigen } from "@seqbayes/linalg";
import { sumOf } from "../core/read-numbers.js";
import { stateIndicators, tooFewStates } from "./emissions.js";
import { indices, joinRows, splitRows } from "../core/frames.js";
import { unitBases } from "./moments.js";
import type { Problem } from "./problem.js";

/** What neighbouring rows say of a chain with known means. */
export interface RoughChain {
  /** The transition matrix under no constraint. Its rows sum to 1, but entries may be negative. */
  readonly rough: number[][];
  /** The law of the state at the earlier row of a pair. */
  readonly leaving: number[];
  /** How many moves out of each state were seen, in expectation. */
  readonly visits: number[];
  readonly initial: number[];
  /** The inner products of the means, each with a constant coordinate added. */
  readonly gram: Float64Array;
  readonly warnings: readonly string[];
}

/** Gives the fixed value of a transition probability, or undefined where it is free. */
export type Pattern = (from: number, to: number) => number | undefined;

const MOST_STEPS = 3000;

/** Undoes the means in the second moment of neighbouring rows. */
export function roughChain({
  moments,
  means,
  weights,
}: Pick<Problem, "moments" | "means" | "weights">): RoughChain {
  const size = means.length;
  const indicators = stateIndicators(means);
  const joint = splitRows(moments.expect("pair", [indicators, indicators, unitBases(moments).one]), size);
  const masses = joint.map(sumOf);
  const sound = masses.every((mass) => mass > 1e-12);
  if (!sound && moments.counts.pairs === Infinity)
    throw tooFewStates(size, "one of them never comes before another row");
  // Data far from the model can give a state a negative mass. The mixture's weights and clipped rows still make a start.
  const leaving = normalized(sound ? masses : weights);
  const constant = sumOf(means.map((mean, k) => leaving[k] * dot(mean, mean))) || 1;
  const start = ontoSimplex(indicators.map((indicator) => dot(indicator, moments.first)));
  const doubt =
    "The moments gave a state a negative probability, so the model suits the data poorly: use it only as a start for EM.";
  return {
    rough: joint.map((row) => normalized(Array.from(row, (value) => (sound ? value : Math.max(value, 0))))),
    leaving,
    visits: leaving.map((share) => share * moments.counts.pairs),
    initial: withPseudoCount(start, moments.counts.starts, leaving),
    gram: joinRows(means.map((a) => means.map((b) => 1 + dot(a, b) / constant))),
    warnings: sound ? [] : [doubt],
  };
}

/** Scales weights to sum to 1; all alike if they are all 0. */
export function normalized(weights: readonly number[]): number[] {
  const total = sumOf(weights);
  return weights.map((weight) => (total > 0 ? weight / total : 1 / weights.length));
}

/** The nearest vector with no negative entry that sums to `total`. */
export function ontoSimplex(values: readonly number[], total = 1): number[] {
  let sum = -total;
  let shift = -Infinity;
  values.toSorted((a, b) => b - a).forEach((value, k) => (shift = Math.max(shift, (sum += value) / (k + 1))));
  return values.map((value) => Math.max(value - shift, 0));
}

/** Adds one case from `fallback` to a law estimated from `count`, since EM could never lift a chance zero. */
export function withPseudoCount(
  law: readonly number[],
  count: number,
  fallback: readonly number[] = law.map(() => sumOf(law) / law.length),
): number[] {
  return law.map((value, k) => value + (fallback[k] - value) / (count + 1));
}

/**
 * The transition matrix with the pattern whose moment of neighbouring rows is nearest to the one seen, and the
 * squared distance. With J the joint law of two states and G the Gram matrix, that is the trace of
 * G (J - J₀) G (J - J₀)ᵀ, which we minimise by accelerated projected gradient steps, restarting when it rises.
 */
export function refineTransition(
  { rough, leaving, visits, gram }: RoughChain,
  pattern: Pattern,
): { transition: number[][]; misfit: number } {
  const size = rough.length;
  const states = indices(size);
  const target = joinRows(rough.map((row, i) => row.map((value) => value * leaving[i])));
  const fixed = states.map((i) => states.map((j) => pattern(i, j)));
  const free = fixed.map((row) => states.filter((j) => row[j] === undefined));
  const room = fixed.map((row) => Math.max(1 - sumOf(row.map((value) => value ?? 0)), 0));
  const rowsOf = (joint: Float64Array, counts?: readonly number[]): number[][] =>
    states.map((i) => {
      const row = fixed[i].map((value) => value ?? 0);
      const law = ontoSimplex(
        free[i].map((j) => joint[i * size + j] / leaving[i]),
        room[i],
      );
      (counts ? withPseudoCount(law, counts[i]) : law).forEach((value, k) => (row[free[i][k]] = value));
      return row;
    });
  const project = (joint: Float64Array): Float64Array =>
    joinRows(rowsOf(joint).map((row, i) => row.map((value) => value * leaving[i])));
  const [work, slope] = [target.slice(), target.slice()];
  /** Leaves half the gradient in `slope`. */
  const misfitAt = (joint: Float64Array): number => {
    const error = joint.map((value, e) => value - target[e]);
    multiply(work, gram, error, size, size, size);
    multiply(slope, work, gram, size, size, size);
    return dot(slope, error);
  };

  const rate = symmetricEigen(gram, size).values[0] ** -2;
  let best = project(target);
  let previous = best;
  let misfit = misfitAt(best);
  for (let step = 0, run = 0; step < MOST_STEPS; step++) {
    const ahead = best.map((value, e) => value + (run / (run + 3)) * (value - previous[e]));
    misfitAt(ahead);
    const next = project(ahead.map((value, e) => value - rate * slope[e]));
    const nextMisfit = misfitAt(next);
    if (nextMisfit < misfit * (1 - 1e-10)) [previous, best, misfit, run] = [best, next, nextMisfit, run + 1];
    else if (run > 0) run = 0;
    else break;
  }
  return { transition: rowsOf(best, visits), misfit };
}

/** The same chain with its states in another order. */
export function reorderChain(
  { rough, leaving, visits, initial, gram, warnings }: RoughChain,
  order: readonly number[],
): RoughChain {
  const pick = (values: readonly number[]): number[] => order.map((k) => values[k]);
  return {
    rough: order.map((i) => pick(rough[i])),
    leaving: pick(leaving),
    visits: pick(visits),
    initial: pick(initial),
    warnings,
    gram: joinRows(order.map((i) => order.map((j) => gram[i * order.length + j]))),
  };
}
