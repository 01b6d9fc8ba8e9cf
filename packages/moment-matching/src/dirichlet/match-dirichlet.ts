import { checkOptionNames, numberBetween, oneOf } from "@seqbayes/models";
import { PRECISION_RULES, type PrecisionRule, projectDirichlet } from "./project.js";
import { readNumbers, readProbabilities } from "../core/read-numbers.js";

export interface MatchDirichletOptions {
  /** The probability that the observation bears on this law at all. Default 1. */
  readonly gate?: number;
  /** Default `"pooled"`. */
  readonly precision?: PrecisionRule;
}

/**
 * One step of Bayesian moment matching (`bmm-dirichlet`). A draw from weights θ ~ Dir(concentration) was not
 * seen, but fell on entry t with probability `responsibilities[t]`. The posterior is a mixture of Dirichlet
 * laws, and this returns the concentration of the single one with its means and precision, in O(length).
 *
 * Hsu and Poupart, "Online Bayesian Moment Matching for Topic Modeling with Unknown Number of Topics", 2016, eq. 7.
 *
 * @example
 * ```ts
 * import { matchDirichlet } from "@seqbayes/moment-matching";
 *
 * matchDirichlet([2, 3], [0.64, 0.36]); // Beta(2.22, 2.83)
 * ```
 */
export function matchDirichlet(
  concentration: ArrayLike<number>,
  responsibilities: ArrayLike<number>,
  options: MatchDirichletOptions = {},
): Float64Array {
  checkOptionNames("matchDirichlet", options, ["gate", "precision"]);
  const alpha = readNumbers("concentration", concentration, "positive");
  projectDirichlet(
    alpha,
    readProbabilities("responsibilities", responsibilities, alpha.length),
    numberBetween("gate", options.gate ?? 1, 0, 1),
    oneOf("precision", options.precision ?? "pooled", PRECISION_RULES),
  );
  return alpha;
}
