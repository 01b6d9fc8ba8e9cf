import type { ModelOffering } from "@seqbayes/models";
import type { FilterMethod } from "../core/index.js";
import { KalmanFilter } from "./kalman-filter.js";

export const gaussianFilters: readonly FilterMethod[] = [
  {
    id: "kalman",
    needs: ["linearGaussian"],
    options: [],
    create: (model) => new KalmanFilter(model as ModelOffering<"linearGaussian">),
  },
];
