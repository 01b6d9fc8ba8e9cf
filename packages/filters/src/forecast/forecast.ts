import type { Data, Model } from "@seqbayes/models";
import {
  checkOptionNames,
  createStep,
  OptionError,
  readPlannedRows,
  resolveRandom,
  showValue,
  wholeNumber,
} from "@seqbayes/models";
import { feedFilter, type OnlineFilter } from "../core/index.js";
import { ForwardFilter } from "../discrete/index.js";
import { createFilter, filterMethods, type FilterOptions } from "../filter.js";
import { KalmanFilter } from "../gaussian/index.js";
import type { Forecast, ForecastFromOptions, Horizon } from "./api.js";
import { forecastLinear, refineFinite } from "./exact.js";
import { ForecastRecorder } from "./forecast-recorder.js";
import { simulateAhead } from "./simulate-ahead.js";

/** The options of {@link forecast}: its own, and those of the filter that takes the data. */
export interface ForecastOptions extends ForecastFromOptions, FilterOptions {}

const OPTIONS = ["steps", "inputs", "level", "draws", "seed", "random", "onProgress", "signal"];

/**
 * The law of the observations and states at the rows after the data, with intervals.
 *
 * It is exact for a linear Gaussian model. For a finite model, the states, categorical observations, and the
 * means and sds of other observations are exact where the model allows. All else comes from futures simulated
 * from the filter's last law. The parameters count as known.
 *
 * @example
 * ```ts
 * import { forecast } from "@seqbayes/filters";
 * import { localLevel } from "@seqbayes/models";
 *
 * const { mean, lower, upper } = forecast(localLevel(), [1, 3, 2], { steps: 5, level: 0.8 }).observations.y;
 * ```
 */
export function forecast(model: Model, data: Data, options: ForecastOptions = {}): Forecast {
  const filterNames = filterMethods().flatMap((entry) => entry.options);
  checkOptionNames("forecast", options, [...new Set([...OPTIONS, "method", ...filterNames])]);
  const { steps, inputs, level, draws, onProgress, signal, ...filterOptions } = options;
  const { seed } = resolveRandom(options);
  const own = { steps, inputs, level, draws, onProgress, signal, seed, random: options.random };
  readPlan(model, own);
  const running = createFilter(model, { ...filterOptions, seed });
  feedFilter(running, data, options);
  return forecastFrom(running, own);
}

/**
 * {@link forecast} from where a running filter stands. The filter stays as it is.
 *
 * @example
 * ```ts
 * import { createFilter, forecastFrom } from "@seqbayes/filters";
 * import { localLevel } from "@seqbayes/models";
 *
 * const running = createFilter(localLevel());
 * running.update(1.2);
 * forecastFrom(running, { steps: 3 }).observations.y.upper;
 * ```
 */
export function forecastFrom(filter: OnlineFilter, options: ForecastFromOptions = {}): Forecast {
  checkOptionNames("forecastFrom", options, OPTIONS);
  options.signal?.throwIfAborted();
  const { model } = filter;
  const plan = readPlan(model, options);
  const { random, seed } = resolveRandom(options);
  const horizon = horizonOf(filter, plan);
  const out = {
    states: new ForecastRecorder(model.states, horizon),
    observations: new ForecastRecorder(model.observations, horizon),
  };
  const { level, draws } = plan;
  const result = {
    ...filter.outcome(),
    level,
    states: out.states.bands,
    observations: out.observations.bands,
  };
  if (result.impossibleAt !== undefined) return result;
  if (filter instanceof KalmanFilter && forecastLinear(out, filter, horizon)) {
    if (options.draws === undefined) return result;
    return {
      ...result,
      warnings: [...result.warnings, "The option draws has no effect on an exact forecast."],
    };
  }
  // The filter may have run on the same seed, and the futures must not reuse its numbers.
  simulateAhead(out, filter, horizon, draws, random.split(), options);
  if (filter instanceof ForwardFilter) refineFinite(out, filter, horizon);
  return { ...result, draws, ...(seed !== undefined && { seed }) };
}

interface Plan {
  readonly steps: number;
  readonly level: number;
  readonly draws: number;
  /** Row by row. */
  readonly inputs: Float64Array;
}

/** The most numbers in the steps of a forecast, and in the draws of one step. */
const LIMIT = 50_000_000;

function readPlan(model: Model, { steps, inputs, level = 0.95, draws = 10_000 }: ForecastFromOptions): Plan {
  if (typeof level !== "number" || !(level > 0 && level < 1)) {
    throw new OptionError(
      `level must be a probability between 0 and 1, such as 0.95, but is ${showValue(level)}`,
    );
  }
  const width = model.states.length + model.observations.length;
  const ahead = { steps: steps ?? (inputs === undefined ? 1 : undefined), inputs };
  const rows = readPlannedRows("the forecast", model, ahead, LIMIT);
  return { ...rows, level, draws: wholeNumber("draws", draws, 2, LIMIT / width) };
}

function horizonOf(filter: OnlineFilter, { steps, level, inputs }: Plan): Horizon {
  const step = createStep(filter.model);
  const [first, last, width] = [filter.rows, filter.lastObservation(), step.input.length];
  return {
    steps,
    level,
    stepAt(ahead) {
      step.time = first + ahead;
      step.previousObservation.set(ahead === 0 ? last : step.observation);
      step.input.set(inputs.subarray(ahead * width, (ahead + 1) * width));
      return step;
    },
  };
}
