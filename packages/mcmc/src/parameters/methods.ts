import type { Model } from "@seqbayes/models";
import type { SamplerMethod } from "../core/index.js";
import { chainOptionNames, type ChainSampleOptions } from "./api.js";
import { hasExactLikelihood } from "./likelihood-estimator.js";
import { particleGibbs, particleMetropolis } from "./samplers.js";

export type { ChainSampleOptions };

export const chainSamplers: readonly SamplerMethod<ChainSampleOptions>[] = [
  {
    id: "pmmh",
    needs: [],
    suits: (model: Model) => hasExactLikelihood(model) || Boolean(model.sampler && model.observationDensity),
    options: /* @__PURE__ */ chainOptionNames("pmmh"),
    run: particleMetropolis,
  },
  {
    id: "pgas",
    needs: ["sampler", "observationDensity", "stateDensity"],
    options: /* @__PURE__ */ chainOptionNames("pgas"),
    run: (model, data, options) => particleGibbs(model as Parameters<typeof particleGibbs>[0], data, options),
  },
];
