import { checkOptionNames, positiveNumber, wholeNumber } from "@seqbayes/models";
import type { Rows, Trained } from "../core/api.js";
import { readRows } from "../core/read-data.js";
import { scalingOf } from "../core/scaling.js";
import { readTrainingOptions } from "../core/training-options.js";
import type { DensityOptions } from "./api.js";
import { flowProblem, type FlowDesign } from "./flow-network.js";
import { createFlow, type Flow } from "./flow.js";
import { DENSITY_OPTIONS, readHidden, trainOnRows } from "./train-rows.js";

/** By default `hidden` is [32, 32], and training takes 1000 steps at a rate of 0.003, clipped at a norm of 5. */
export interface AffineFlowOptions extends DensityOptions {
  /** How many maps are stacked, each in the reverse order of the one before. By default 3. */
  readonly blocks?: number;
}

/** The options of {@link trainPolynomialFlow}. */
export interface PolynomialFlowOptions extends AffineFlowOptions {
  /** How many squared polynomials add up to a map's slope. By default 2, which can form any increasing polynomial. */
  readonly squares?: number;
  /** Of each polynomial that is squared, so that the map has degree 2 × `degree` + 1. By default 3. */
  readonly degree?: number;
  /** The maps are linear beyond this many standard deviations. By default 2: more can ruin the tails. */
  readonly bound?: number;
}

/**
 * Fits a sum-of-squares polynomial flow by maximum likelihood. Each block sends every coordinate through an
 * increasing polynomial, whose coefficients a masked network reads from the coordinates before it. The maps run
 * from the data to the noise, so the density is in closed form. The loss is the negative log density of a row.
 * Jaini, "Likelihood-based Density Estimation using Deep Architectures", 2019, chapter 4.
 *
 * @throws DataError for a missing value or a constant column.
 * @example
 * ```ts
 * import { trainPolynomialFlow } from "@seqbayes/neural";
 *
 * const flow = trainPolynomialFlow([-2.1, -1.9, -2.4, 1.8, 2, 2.3], { blocks: 1, iterations: 50, seed: 1 });
 * flow.logDensity(2);
 * ```
 */
export function trainPolynomialFlow(data: Rows, options: PolynomialFlowOptions = {}): Trained<Flow> {
  checkOptionNames("trainPolynomialFlow", options, [
    ...DENSITY_OPTIONS,
    "blocks",
    "squares",
    "degree",
    "bound",
  ]);
  return trainFlow("trainPolynomialFlow", "sos-flow", data, options);
}

/**
 * Fits a masked autoregressive flow: {@link trainPolynomialFlow} of degree 0, in which a block shifts and scales.
 * Papamakarios, Pavlakou and Murray, "Masked Autoregressive Flow for Density Estimation", 2017, but for the
 * scale, which is a sum of two squares here and an exponential there.
 */
export function trainAffineFlow(data: Rows, options: AffineFlowOptions = {}): Trained<Flow> {
  checkOptionNames("trainAffineFlow", options, [...DENSITY_OPTIONS, "blocks"]);
  return trainFlow("trainAffineFlow", "maf", data, { ...options, degree: 0 });
}

function trainFlow(
  caller: string,
  method: Flow["method"],
  data: Rows,
  options: PolynomialFlowOptions,
): Trained<Flow> {
  const settings = readTrainingOptions(options, { learningRate: 0.003, clipNorm: 5 });
  const rows = readRows(`${caller}: data`, data);
  const held =
    options.validation && readRows(`${caller}: validation`, options.validation, { width: rows[0].length });
  const design: FlowDesign = {
    method,
    blocks: wholeNumber("blocks", options.blocks ?? 3),
    hidden: readHidden(options, [32, 32]),
    squares: wholeNumber("squares", options.squares ?? 2),
    degree: wholeNumber("degree", options.degree ?? 3, 0),
    bound: positiveNumber("bound", options.bound ?? 2),
    floor: 1e-3,
    ...scalingOf(caller, rows, "own"),
  };
  const { weights, report } = trainOnRows(caller, flowProblem(design), { rows, held }, options, settings);
  return { ...createFlow(design, weights), training: report };
}
