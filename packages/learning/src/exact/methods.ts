import type { ModelOffering } from "@seqbayes/models";
import type { FitMethod } from "../core/index.js";
import { EM_OPTIONS, kalmanEm, type KalmanEmOptions } from "./em/kalman-em.js";
import { LIKELIHOOD_OPTIONS, maximizeExactly, type MaximumLikelihoodOptions } from "./maximum-likelihood.js";

/** The options of the methods that use an exact likelihood. */
export type ExactFitOptions = MaximumLikelihoodOptions & KalmanEmOptions;

/** Their rows in the table behind `fit`. */
export const exactFits: readonly FitMethod<ExactFitOptions>[] = [
  {
    id: "kalman",
    needs: ["linearGaussian"],
    options: LIKELIHOOD_OPTIONS,
    run: (model, data, options) => maximizeExactly("kalman", model, data, options),
  },
  {
    id: "forward-backward",
    needs: ["finite"],
    options: LIKELIHOOD_OPTIONS,
    run: (model, data, options) => maximizeExactly("forward-backward", model, data, options),
  },
  {
    id: "kalman-em",
    needs: ["linearGaussian"],
    options: EM_OPTIONS,
    run: (model, data, options) => kalmanEm(model as ModelOffering, data, options),
  },
];
