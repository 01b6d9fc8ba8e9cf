import type { ModelWith, ParamsInput, RandomOptions } from "@seqbayes/models";
import type { CommonFitOptions } from "../core/index.js";

/** The options of Baum-Welch. `iterations` defaults to 1000 for each start. */
export interface BaumWelchOptions extends CommonFitOptions, RandomOptions {
  /** It has converged when the gain still to come, per observed row, is estimated below this. Default: 1e-9. */
  readonly tolerance?: number;
  /**
   * Dirichlet concentrations of at least 1, by the name of a table of probabilities: one number, or one for each
   * entry. A concentration of c adds c - 1 to the expected count. The fit is then the posterior mode. Default: none.
   */
  readonly priors?: ParamsInput;
  /**
   * The least variance of a ready-made Gaussian or autoregressive emission, in the squared units of the data: one
   * number, or one for each observed component. Default: 1e-8 of the variance of each component.
   */
  readonly varianceFloor?: number | ArrayLike<number>;
  /**
   * How many more starts to try, at random. The best fit is kept, but one that the variance floor holds up loses
   * to any that it does not. Default: 0 for a given model, and 4 where the start comes from the data.
   */
  readonly restarts?: number;
}

/** The keys of {@link BaumWelchOptions}, but for `onProgress` and `signal`. */
export const BAUM_WELCH_OPTIONS = [
  "iterations",
  "tolerance",
  "fixed",
  "priors",
  "varianceFloor",
  "restarts",
  "seed",
  "random",
] as const;

/** A model that has been checked to be finite. */
export type FiniteModel = ModelWith<"finite">;
