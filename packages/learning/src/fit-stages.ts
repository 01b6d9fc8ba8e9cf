import {
  checkOptionNames,
  type Model,
  need,
  oneOf,
  OptionError,
  readSequences,
  type Sequences,
  wholeNumber,
} from "@seqbayes/models";
import type { FitStages } from "./core/stages.js";
import { BAUM_WELCH_OPTIONS, type BaumWelchOptions } from "./discrete/api.js";
import { baumWelchStages } from "./discrete/baum-welch.js";
import {
  LIKELIHOOD_OPTIONS,
  likelihoodStages,
  type MaximumLikelihoodOptions,
} from "./exact/maximum-likelihood.js";

export type { FitStages };

/** The options of {@link fitStages}. */
export interface FitStagesOptions extends Omit<
  MaximumLikelihoodOptions & BaumWelchOptions,
  "onProgress" | "signal"
> {
  /** One of the methods that have restarts. */
  readonly method: "kalman" | "forward-backward" | "em-hmm";
}

/**
 * The stages of a fit with restarts, for running its starts elsewhere. Stages made with one seed may each take
 * some starts, and `combine` then gives what `fit` would, bit for bit.
 */
export function fitStages<Fitted extends Model>(
  model: Fitted,
  data: Sequences,
  options: FitStagesOptions,
): FitStages<Fitted> {
  const method = oneOf("method", options?.method, ["kalman", "forward-backward", "em-hmm"]);
  checkOptionNames(method, options, [
    "method",
    ...(method === "em-hmm" ? BAUM_WELCH_OPTIONS : LIKELIHOOD_OPTIONS),
  ]);
  need(model, method === "kalman" ? "linearGaussian" : "finite", method);
  const stages: FitStages<Fitted> =
    method === "em-hmm"
      ? baumWelchStages(model, readSequences(model, data), options, "model")
      : likelihoodStages(method, model, data, options);
  const { starts } = stages;
  return {
    ...stages,
    climb(index, report) {
      if (wholeNumber("the index of a start", index, 0) < starts) return stages.climb(index, report);
      throw new OptionError(`there is no start ${index} among ${starts}, which count from 0`);
    },
    combine(ends) {
      if (ends.length === starts) return stages.combine(ends);
      throw new OptionError(`combine needs the ends of all ${starts} starts, but got ${ends.length}`);
    },
  };
}
