import type { BootstrapModel } from "@seqbayes/filters";
import type { Data, RunOptions, Series, StateResult, Track } from "@seqbayes/models";
import { CapabilityError, impossibleWarning, readSeries, resolveRandom, wrapAngle } from "@seqbayes/models";
import { type FixedLagOptions, runFixedLag } from "./fixed-lag.js";

/** The options of {@link averagedFixedLagSmoother}. */
export interface AveragedFixedLagOptions extends FixedLagOptions {
  /** The model of the series read backwards, whose first state is that of the last row. Default: the model itself. */
  readonly reversed?: BootstrapModel;
}

/** The cells of equal probability on which two quantile functions are compared. */
const CELLS = 64;

/**
 * Runs the fixed-lag smoother on the series and on its reverse, and averages matching quantiles of the two.
 * It is a heuristic for models that read the same backwards, such as a random walk or a stationary Gaussian
 * autoregression. Kitagawa, "Revisiting the two-filter formula for smoothing for state-space models", 2023.
 */
export function averagedFixedLagSmoother(
  model: BootstrapModel,
  data: Data,
  options: AveragedFixedLagOptions & RunOptions = {},
): StateResult {
  const { reversed = model, ...rest } = options;
  const looksBack = model.observationBeforeStart !== undefined || model.observationDensity?.readsPrevious;
  if (looksBack && options.reversed === undefined) {
    throw new CapabilityError(
      "fixed-lag-averaged cannot run a model backwards that reads past observations, or observes the previous state; give reversed, or use fixed-lag",
    );
  }
  const series = readSeries(model, data);
  const last = series.length - 1;
  const { random, seed } = resolveRandom(options);
  const [forward, backward] = [series, reverse(series)].map((rows, direction) => {
    const shapes: Float64Array[][] = [];
    const result = runFixedLag(
      direction ? reversed : model,
      rows,
      { ...rest, seed: undefined, random },
      (time, states, weights) => {
        shapes[time] = model.states.map((_, k) =>
          quantileShape(states.subarray(k * weights.length), weights),
        );
      },
    );
    return { ...result, shapes };
  });

  const warnings = [...forward.warnings];
  if (backward.impossibleAt === undefined)
    warnings.push(...backward.warnings.map((warning) => `In the reversed series: ${warning}`));
  const states = model.states.map(({ name, period }, k): [string, Track] => {
    const [one, other] = [forward.states[name], backward.states[reversed.states[k].name]];
    const gaps = one.mean.map((value, t) => {
      const gap = other.mean[last - t] - value;
      return period ? wrapAngle(gap, period) : gap;
    });
    const mean = one.mean.map((value, t) => value + gaps[t] / 2);
    const apart = gaps.filter((gap, t) => Math.abs(gap) > Math.max(one.sd[t], other.sd[last - t])).length;
    if (apart > 0) warnings.push(disagreement(name, apart, series.length));
    const sd = one.sd.map((value, t) => {
      const [first, second] = [forward.shapes[t]?.[k], backward.shapes[last - t]?.[k]];
      const correlation = first && second ? first.reduce((sum, cell, c) => sum + cell * second[c], 0) : NaN;
      return (
        Math.sqrt(value ** 2 + other.sd[last - t] ** 2 + 2 * correlation * value * other.sd[last - t]) / 2
      );
    });
    const probabilities = one.probabilities?.map((shares, t) =>
      shares.map((share, c) => (share + (other.probabilities?.[last - t][c] ?? NaN)) / 2),
    );
    return [name, { mean, sd, ...(probabilities && { probabilities }) }];
  });
  const { logLikelihood, params } = forward;
  const result = {
    method: "fixed-lag-averaged",
    logLikelihood,
    params,
    seed,
    warnings,
    states: Object.fromEntries(states),
  };
  if (forward.impossibleAt !== undefined) return { ...result, impossibleAt: forward.impossibleAt };
  if (backward.impossibleAt === undefined) return result;
  const impossibleAt = last - backward.impossibleAt;
  return {
    ...result,
    logLikelihood: -Infinity,
    impossibleAt,
    warnings: [...warnings, impossibleWarning(impossibleAt)],
  };
}

function disagreement(name: string, rows: number, length: number): string {
  return (
    `The forward and reversed runs put ${name} more than a standard deviation apart at ${rows} of ${length} rows. ` +
    "The model may not read the same backwards: give reversed, or use fixed-lag. If it does, raise lag or particles."
  );
}

function reverse(series: Series): Series {
  const flip = (values: Float64Array): Float64Array => {
    const width = values.length / series.length;
    return values.map((_, at) => values[(series.length - 1 - Math.floor(at / width)) * width + (at % width)]);
  };
  return { ...series, observations: flip(series.observations), inputs: flip(series.inputs) };
}

/** The quantile function's mean over each cell, centred and scaled to unit length. */
function quantileShape(values: Float64Array, weights: Float64Array): Float64Array {
  const order = Int32Array.from(weights.keys()).sort((a, b) => values[a] - values[b]);
  const cells = new Float64Array(CELLS);
  let position = 0;
  for (const i of order) {
    const end = Math.min(position + weights[i] * CELLS, CELLS);
    while (position < end) {
      const next = Math.min(Math.floor(position) + 1, end);
      cells[Math.floor(position)] += (next - position) * (values[i] - values[order[0]]);
      position = next;
    }
  }
  const centre = cells.reduce((sum, cell) => sum + cell, 0) / CELLS;
  const centred = cells.map((cell) => cell - centre);
  const length = Math.hypot(...centred);
  return length > 0 ? centred.map((cell) => cell / length) : centred;
}
