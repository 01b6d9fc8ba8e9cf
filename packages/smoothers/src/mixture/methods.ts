import { type GaussianSumOptions, hasIndependentRegimes } from "@seqbayes/filters";
import type { ModelOffering } from "@seqbayes/models";
import type { SmootherMethod } from "../core/index.js";
import { gaussianSumSmoother } from "./gaussian-sum-smoother.js";

export type MixtureSmootherOptions = GaussianSumOptions;

export const mixtureSmoothers: readonly SmootherMethod<MixtureSmootherOptions>[] = [
  {
    id: "gaussian-sum-smoother",
    needs: ["switchingLinear"],
    suits: hasIndependentRegimes,
    options: ["components"],
    run: (model, data, options) =>
      gaussianSumSmoother(model as ModelOffering<"switchingLinear">, data, options),
  },
];
