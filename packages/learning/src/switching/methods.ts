import { type ModelOffering, suitsModel } from "@seqbayes/models";
import { smoothMethods } from "@seqbayes/smoothers";
import type { FitMethod } from "../core/index.js";
import { SWITCHING_EM_OPTIONS, switchingEm, type SwitchingEmOptions } from "./switching-em.js";

/** The options of the fits for switching linear models. */
export type SwitchingFitOptions = SwitchingEmOptions;

export const switchingFits: readonly FitMethod<SwitchingFitOptions>[] = [
  {
    id: "rb-em-cmaes",
    needs: ["switchingLinear"],
    suits: (model) =>
      smoothMethods().some((entry) => entry.id === "rb-two-filter-rejuv" && suitsModel(entry, model)),
    options: SWITCHING_EM_OPTIONS,
    run: (model, data, options) => switchingEm(model as ModelOffering, data, options),
  },
];
