import { NotPositiveDefiniteError } from "@seqbayes/linalg";
import type { ModelOffering, RunOptions, Sequences, StopReason } from "@seqbayes/models";
import {
  checkOptionNames,
  positiveNumber,
  trackProgress,
  wholeNumber,
  readSequences,
} from "@seqbayes/models";
import { quasiNewton } from "../optimize/index.js";
import { type SwitchingSurrogate, writeSurrogate } from "./api.js";
import { Coordinates } from "./coordinates.js";
import { METHOD, Target } from "./target.js";
import { TrainingSet } from "./training-set.js";

/** The options of {@link fitSurrogate}. */
export interface FitSurrogateOptions extends RunOptions {
  /** The most quasi-Newton steps. Default: 500. */
  readonly iterations?: number;
  /** The gain in the bound, for each row, that is not worth having. Default: 1e-6. */
  readonly tolerance?: number;
}

/** The result of {@link fitSurrogate}. */
export interface SurrogateFit {
  readonly method: string;
  readonly surrogate: SwitchingSurrogate;
  /**
   * A lower bound on the model's log-likelihood, short of it by the divergence of the surrogate's posterior from
   * the model's. With missing values it is an approximation, and no strict bound.
   */
  readonly lowerBound: number;
  /** The bound at the start, and after each iteration. */
  readonly trace: readonly number[];
  readonly iterations: number;
  readonly stopReason: StopReason;
  readonly warnings: readonly string[];
}

/**
 * Fits a surrogate of a switching linear model, for `SurrogateFilter`, by raising the evidence lower bound with
 * its exact gradient. The model's parameters stay as they are. The data may be simulated from the model, and
 * should range as widely as those to be filtered.
 *
 * Petetin, "Generative models for time series data", 2023, chapter 5. Our regressions also have intercepts, and
 * the expected costs are weighted by the regimes' law given the whole record.
 *
 * @throws CapabilityError unless the model is the same at every row, with noise of full rank.
 * @example
 * ```ts
 * import { fitSurrogate, SurrogateFilter } from "@seqbayes/learning";
 * import { simulate, switchingLinear } from "@seqbayes/models";
 *
 * const model = switchingLinear({
 *   transition: [[0.8, 0.2], [0.2, 0.8]],
 *   regimes: [-0.95, 0.95].map((transition) => ({ transition, transitionCovariance: 10, initialCovariance: 10 })),
 * });
 * const { surrogate } = fitSurrogate(model, simulate(model, { steps: 300, seed: 1 }).observations);
 * new SurrogateFilter(model, surrogate).update(2.5).states.x.mean;
 * ```
 */
export function fitSurrogate(
  model: ModelOffering<"switchingLinear">,
  data: Sequences,
  options: FitSurrogateOptions = {},
): SurrogateFit {
  checkOptionNames("fitSurrogate", options, ["iterations", "tolerance", "onProgress", "signal"]);
  const limit = wholeNumber("iterations", options.iterations ?? 500, 0);
  const tolerance = positiveNumber("tolerance", options.tolerance ?? 1e-6);
  const training = new TrainingSet(new Target(model), readSequences(model, data));
  const coordinates = new Coordinates(training);
  const { rows } = training;
  const report = trackProgress(options, "fitting", limit);

  let visited = new Float64Array(coordinates.size);
  const boundAt = (point: Float64Array): number => {
    visited = point.slice();
    try {
      return training.bound(coordinates.toTables(point));
    } catch (error) {
      if (error instanceof NotPositiveDefiniteError) return -Infinity;
      throw error;
    }
  };
  const trace = [boundAt(visited)];
  const { point, value, iterations, stopReason } = quasiNewton((at) => boundAt(at) / rows, visited, {
    iterations: limit,
    tolerance,
    stepLimits: visited.map(() => 1),
    gradient(at) {
      if (at.some((entry, k) => entry !== visited[k])) boundAt(at);
      const loss = coordinates.pullBack(training.lossGradient(coordinates.toTables(at)), at);
      return loss.map((entry) => -entry / rows);
    },
    onIteration: (_, reached) => report(trace.push(reached * rows) - 1),
  });
  report(limit);

  const warnings: string[] = [];
  if (stopReason !== "converged") {
    warnings.push(
      `The fit did not converge (${stopReason}, after ${iterations} iterations), so a closer surrogate exists.`,
    );
  }
  if (rows * training.target.width < 10 * coordinates.size) {
    warnings.push(
      `The surrogate has ${coordinates.size} numbers and only ${rows} rows to fit them, so it may do badly on new data. Simulate more rows from the model.`,
    );
  }
  const surrogate = writeSurrogate(coordinates.toTables(point), training.target);
  return { method: METHOD, surrogate, lowerBound: value * rows, trace, iterations, stopReason, warnings };
}
