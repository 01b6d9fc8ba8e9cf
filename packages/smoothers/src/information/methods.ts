import type { ModelOffering } from "@seqbayes/models";
import type { SmootherMethod } from "../core/index.js";
import { informationSmoother } from "./information-smoother.js";
import { type InverseModelOptions, inverseModelSmoother } from "./inverse-smoother.js";

export type InformationSmootherOptions = Pick<InverseModelOptions, "widening">;

export const informationSmoothers: readonly SmootherMethod<InformationSmootherOptions>[] = [
  {
    id: "two-filter-information",
    needs: ["linearGaussian"],
    options: [],
    run: (model, data, options) =>
      informationSmoother(model as ModelOffering<"linearGaussian">, data, options),
  },
  {
    id: "two-filter-inverse",
    needs: ["linearGaussian"],
    options: ["widening"],
    run: (model, data, options) =>
      inverseModelSmoother(model as ModelOffering<"linearGaussian">, data, options),
  },
];
