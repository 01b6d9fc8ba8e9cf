import type { ModelOffering } from "@seqbayes/models";
import type { SmootherMethod } from "../core/index.js";
import { forwardBackward } from "./forward-backward.js";
import type { ForwardBackwardOptions } from "./smooth-chain.js";

export type DiscreteSmootherOptions = Pick<ForwardBackwardOptions, "pairs">;

export const discreteSmoothers: readonly SmootherMethod<DiscreteSmootherOptions>[] = [
  {
    id: "forward-backward",
    needs: ["finite"],
    options: ["pairs"],
    run: (model, data, options) => forwardBackward(model as ModelOffering<"finite">, data, options),
  },
];
