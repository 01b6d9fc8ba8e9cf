import type { ModelOffering } from "@seqbayes/models";
import type { FilterMethod } from "../core/index.js";
import type { KalmanFilterOptions } from "./api.js";
import { KalmanFilter } from "./kalman-filter.js";

export const gaussianFilters: readonly FilterMethod<KalmanFilterOptions>[] = [
  {
    id: "kalman",
    needs: ["linearGaussian"],
    options: ["steadyState"],
    create: (model, options) => new KalmanFilter(model as ModelOffering<"linearGaussian">, options),
  },
];
