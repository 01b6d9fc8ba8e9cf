import type { ModelOffering } from "@seqbayes/models";
import type { SmootherMethod } from "../core/index.js";
import { SWEEP_OPTIONS } from "./api.js";
import { sweepSmoother, type SweepSmootherOptions } from "./sweep-smoother.js";
import { looksLikeVolatility } from "./volatility-form.js";
import { volatilityGibbsSmoother, volatilityMetropolisSmoother } from "./volatility-smoothers.js";

export type { SweepSmootherOptions };

const NEEDS = ["sampler", "observationDensity", "stateDensity"] as const;
const VOLATILITY_NEEDS = ["sampler", "observationDensity", "stateDensity", "moments"] as const;

export const sweepSmoothers: readonly SmootherMethod<SweepSmootherOptions>[] = [
  {
    id: "mh-ips",
    needs: NEEDS,
    options: [...SWEEP_OPTIONS, "siteKernel"],
    run: (model, data, options) => sweepSmoother(model as ModelOffering, data, options),
  },
  {
    id: "sv-gibbs",
    needs: VOLATILITY_NEEDS,
    suits: looksLikeVolatility,
    options: SWEEP_OPTIONS,
    run: (model, data, options) => volatilityGibbsSmoother(model as ModelOffering, data, options),
  },
  {
    id: "sv-mwg",
    needs: VOLATILITY_NEEDS,
    suits: looksLikeVolatility,
    options: SWEEP_OPTIONS,
    run: (model, data, options) => volatilityMetropolisSmoother(model as ModelOffering, data, options),
  },
];
