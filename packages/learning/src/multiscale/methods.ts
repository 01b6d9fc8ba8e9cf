import type { FitMethod } from "../core/index.js";
import { BLOCK_EM_OPTIONS, isMultiscale, multiscaleBlockEm } from "./block-em.js";
import { chooseTimeScales, type TimeScaleOptions } from "./time-scales.js";

/** The options of the fits of the multiscale volatility model. */
export type MultiscaleFitOptions = TimeScaleOptions;

/** Their rows in the table behind `fit`. */
export const multiscaleFits: readonly FitMethod<MultiscaleFitOptions>[] = [
  { id: "expou-block-em", needs: [], suits: isMultiscale, options: BLOCK_EM_OPTIONS, run: multiscaleBlockEm },
  {
    id: "expou-order",
    needs: [],
    suits: isMultiscale,
    options: ["particles", "blockLength", "iterations", "fixed", "seed", "random", "negligibleDistance"],
    run: chooseTimeScales,
  },
];
