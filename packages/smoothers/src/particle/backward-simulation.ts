import {
  type BootstrapModel,
  createResampler,
  FORWARD_OPTIONS,
  type ForwardOptions,
  particleCount,
} from "@seqbayes/filters";
import { gather } from "@seqbayes/linalg";
import type { Cloud, Data, Model, ModelOffering, RunOptions } from "@seqbayes/models";
import { checkOptionNames, OptionError, readSeries, trueOrFalse } from "@seqbayes/models";
import type { SmoothResult } from "../core/index.js";
import { BackwardKernel, type BackwardKernelKind } from "./backward-kernel.js";
import { forwardAndBack } from "./backward-pass.js";

/** A model that a backward kernel can run on: a bootstrap model with a transition density. */
export type BackwardModel = BootstrapModel & ModelOffering<"stateDensity">;

/** The options of {@link backwardSimulation}. */
export interface BackwardSimulationOptions extends ForwardOptions {
  /** How many paths to draw. Default: as many as there are particles. */
  readonly paths?: number;
  /** Default: "mcmc", whose cost is linear whatever the data. */
  readonly kernel?: BackwardKernelKind;
  /** Whether to return the paths themselves. Default: false. */
  readonly keepPaths?: boolean;
}

export const BACKWARD_SIMULATION_OPTIONS = [...FORWARD_OPTIONS, "paths", "kernel", "keepPaths"] as const;

/** The most numbers that `keepPaths` may keep. */
const PATH_LIMIT = 2 ** 28;

/**
 * Forward filtering, backward simulation: draws whole paths from the smoothing law by linking the particles
 * of a forward pass afresh, from the last row to the first. With the default kernel it costs
 * O(particles + paths) a row. Godsill, Doucet and West, "Monte Carlo smoothing for nonlinear time series", 2004.
 *
 * @example
 * ```ts
 * import { stochasticVolatility } from "@seqbayes/models";
 * import { backwardSimulation } from "@seqbayes/smoothers";
 *
 * backwardSimulation(stochasticVolatility(), [0.3, -1.2, 2.1], { seed: 1 }).states.x.mean;
 * ```
 */
export function backwardSimulation(
  model: BackwardModel,
  data: Data,
  options: BackwardSimulationOptions & RunOptions = {},
): SmoothResult {
  checkOptionNames("ffbsi", options, [...BACKWARD_SIMULATION_OPTIONS, "onProgress", "signal"]);
  return drawPaths("ffbsi", model, data, options, options.kernel ?? "mcmc");
}

/** Draws equally weighted paths from one forward pass. With no kernel, each follows its ancestors. */
export function drawPaths(
  method: string,
  model: Model,
  data: Data,
  options: Omit<BackwardSimulationOptions, "kernel"> & RunOptions,
  kind: BackwardKernelKind | undefined,
): SmoothResult {
  const series = readSeries(model, data);
  const size = model.states.length;
  const keepPaths = trueOrFalse("keepPaths", options.keepPaths ?? false);
  const paths: Cloud[] = [];
  const result = forwardAndBack(method, model, series, options, (filter, random) => {
    const count = particleCount(model, options.paths ?? filter.count, "paths");
    if (keepPaths && count * size * series.length > PATH_LIMIT) {
      throw new OptionError(
        `${method}: the paths would hold ${count * size * series.length} numbers, above the limit of ${PATH_LIMIT}; draw fewer paths`,
      );
    }
    const kernel =
      kind === undefined ? undefined : new BackwardKernel(model, method, kind, filter.count, count);
    const indices = new Int32Array(count);
    const drawn = {
      states: new Float64Array(count * size),
      weights: new Float64Array(count).fill(1 / count),
    };
    return {
      begin: (last) => createResampler("multinomial")(indices, last.weights, random),
      marginal(row) {
        gather(drawn.states, row.states, indices, size);
        if (keepPaths) paths.push(drawn.states.slice());
        return drawn;
      },
      back({ ancestors }, previous, step) {
        for (let i = 0; i < count; i++) indices[i] = ancestors[indices[i]];
        kernel?.setParents(previous);
        kernel?.draw(indices, drawn.states, step, random);
      },
    };
  });
  return paths.length > 0 ? { ...result, paths: paths.reverse() } : result;
}
