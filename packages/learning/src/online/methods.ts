import type { ModelOffering } from "@seqbayes/models";
import type { FitMethod } from "../core/index.js";
import { learnerMethods, type OnlineFitOptions } from "./create-learner.js";
import { runLearner } from "./run-learner.js";

export type { OnlineFitOptions };

/** The rows of the streaming methods in the table behind `fit`. */
export const onlineFits: readonly FitMethod<OnlineFitOptions>[] = /* @__PURE__ */ createRows();

function createRows(): FitMethod<OnlineFitOptions>[] {
  return learnerMethods().map(({ create, options, ...entry }) => ({
    ...entry,
    options: [...options, "iterations"],
    run: (model, data, { iterations, onProgress, signal, ...own }) =>
      runLearner(create(model as ModelOffering, own), data, { iterations, onProgress, signal }),
  }));
}
