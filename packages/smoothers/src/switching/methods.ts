import { choleskyPivot } from "@seqbayes/linalg";
import { createStep, type Model, type ModelOffering, SeqbayesError } from "@seqbayes/models";
import type { SmootherMethod } from "../core/index.js";
import { observeAhead } from "./observed-move.js";
import { SWITCHING_OPTIONS, type SwitchingSmoothOptions } from "./switching-pass.js";
import { smoothSwitching } from "./switching-smoothers.js";

/** The options of the smoothers for switching linear models. */
export type SwitchingSmootherOptions = SwitchingSmoothOptions;

/** Whether in every regime the observation has noise given the state one row earlier, as judged at row 1 with all data 1. */
function hasNoisyRegimes(model: Model): boolean {
  const structure = model.switchingLinear;
  if (structure === undefined) return false;
  const step = { ...createStep(model), time: 1 };
  for (const values of [step.input, step.observation, step.previousObservation]) values.fill(1);
  const width = model.observations.length;
  const factor = new Float64Array(width * width);
  try {
    const { size } = structure.regimes;
    for (let pair = 0; pair < size * (structure.readsPreviousRegime ? size : 1); pair++) {
      const [regime, before] = [pair % size, Math.floor(pair / size)];
      const { covariance } = observeAhead(
        structure.transition(regime, before, step),
        structure.observation(regime, step),
      );
      if (choleskyPivot(factor, covariance, width) >= 0) return false;
    }
  } catch (error) {
    // The trial row is not one that this model can take; the real rows will tell.
    if (!(error instanceof SeqbayesError)) throw error;
  }
  return true;
}

export const switchingSmoothers: readonly SmootherMethod<SwitchingSmootherOptions>[] = (
  ["rb-ffbs", "rb-ffbs-rejuv", "rb-two-filter", "rb-two-filter-rejuv"] as const
).map((id) => ({
  id,
  needs: ["switchingLinear"],
  suits: hasNoisyRegimes,
  options: SWITCHING_OPTIONS,
  run: (model, data, options) => smoothSwitching(id, model as ModelOffering, data, options),
}));
