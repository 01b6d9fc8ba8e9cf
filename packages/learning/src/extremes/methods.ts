import type { ModelOffering } from "@seqbayes/models";
import { SCHEDULED_FIT_OPTIONS } from "../batch/iterate.js";
import type { FitMethod } from "../core/index.js";
import { bridgeEm, type BridgeEmOptions, smoothsBy } from "./bridge-em.js";

/** The options of EM on the two-filter smoothers. */
export type ExtremesFitOptions = BridgeEmOptions;

/** Its row in the table behind `fit`. */
export const extremesFits: readonly FitMethod<ExtremesFitOptions>[] = [
  {
    id: "fwt-em",
    needs: ["sampler", "observationDensity"],
    suits: (model) => smoothsBy("fwt-linear", model),
    options: SCHEDULED_FIT_OPTIONS,
    run: (model, data, options) => bridgeEm(model as ModelOffering, data, options),
  },
];
