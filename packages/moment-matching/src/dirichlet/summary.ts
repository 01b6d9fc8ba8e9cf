import { sumOf } from "../core/read-numbers.js";

/** A Dirichlet law of shares that sum to 1, with the mean and standard deviation of each. */
export interface DirichletSummary {
  readonly concentration: Float64Array;
  readonly mean: Float64Array;
  readonly sd: Float64Array;
}

export function summarizeDirichlet(concentration: Float64Array): DirichletSummary {
  const total = sumOf(concentration);
  const mean = concentration.map((value) => value / total);
  const sd = mean.map((share) => Math.sqrt((share * (1 - share)) / (total + 1)));
  return { concentration: concentration.slice(), mean, sd };
}
