import type { UnscentedOptions } from "@seqbayes/filters";
import type { ModelOffering } from "@seqbayes/models";
import type { SmootherMethod } from "../core/index.js";
import { extendedKalmanSmoother, unscentedKalmanSmoother } from "./linearizing-smoothers.js";

/** The options of the smoothers that approximate by Gaussian laws. */
export type ApproximateSmootherOptions = UnscentedOptions;

export const approximateSmoothers: readonly SmootherMethod<ApproximateSmootherOptions>[] = [
  {
    id: "ekf",
    needs: ["moments"],
    options: [],
    run: (model, data, options) => extendedKalmanSmoother(model as ModelOffering, data, options),
  },
  {
    id: "ukf",
    needs: ["moments"],
    options: ["centreWeight"],
    run: (model, data, options) => unscentedKalmanSmoother(model as ModelOffering, data, options),
  },
];
