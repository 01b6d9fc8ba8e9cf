import type { ModelOffering } from "@seqbayes/models";
import type { SmootherMethod } from "../core/index.js";
import type { KalmanHistoryOptions } from "./kalman-history.js";
import { kalmanSmoother } from "./kalman-smoother.js";

export type GaussianSmootherOptions = Pick<KalmanHistoryOptions, "memoryLimit">;

export const gaussianSmoothers: readonly SmootherMethod<GaussianSmootherOptions>[] = [
  {
    id: "kalman",
    needs: ["linearGaussian"],
    options: ["memoryLimit"],
    run: (model, data, options) => kalmanSmoother(model as ModelOffering<"linearGaussian">, data, options),
  },
];
