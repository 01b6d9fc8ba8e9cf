import type { ModelOffering } from "@seqbayes/models";
import type { FitMethod } from "../core/index.js";
import { BAUM_WELCH_OPTIONS, type BaumWelchOptions } from "./api.js";
import { baumWelch } from "./baum-welch.js";

/** The options of EM for finite models. */
export type DiscreteFitOptions = BaumWelchOptions;

/** Its row in the table behind `fit`. */
export const discreteFits: readonly FitMethod<DiscreteFitOptions>[] = [
  {
    id: "em-hmm",
    needs: ["finite"],
    options: BAUM_WELCH_OPTIONS,
    run: (model, data, options) => baumWelch(model as ModelOffering<"finite">, data, options),
  },
];
