import type { ModelOffering } from "@seqbayes/models";
import type { SmootherMethod } from "../core/index.js";
import { type FiniteFixedLagOptions, finiteFixedLagSmoother } from "./finite-fixed-lag.js";
import { type FinitePathOptions, sampleFinitePaths } from "./finite-paths.js";
import { forwardBackward } from "./forward-backward.js";
import type { ForwardBackwardOptions } from "./smooth-chain.js";
import { viterbi } from "./viterbi.js";

/** The options of the exact methods for finite models. */
export type DiscreteSmootherOptions = Pick<ForwardBackwardOptions, "pairs"> &
  FinitePathOptions &
  FiniteFixedLagOptions;

/** Their rows in the table behind `smooth`. */
export const discreteSmoothers: readonly SmootherMethod<DiscreteSmootherOptions>[] = [
  {
    id: "forward-backward",
    needs: ["finite"],
    options: ["pairs"],
    run: (model, data, options) => forwardBackward(model as ModelOffering<"finite">, data, options),
  },
  {
    id: "viterbi",
    needs: ["finite"],
    options: [],
    run: (model, data, options) => viterbi(model as ModelOffering<"finite">, data, options),
  },
  {
    id: "finite-paths",
    needs: ["finite"],
    options: ["paths", "seed", "random"],
    run: (model, data, options) => sampleFinitePaths(model as ModelOffering<"finite">, data, options),
  },
  {
    id: "finite-fixed-lag",
    needs: ["finite"],
    options: ["lag"],
    run: (model, data, options) => finiteFixedLagSmoother(model as ModelOffering<"finite">, data, options),
  },
];
