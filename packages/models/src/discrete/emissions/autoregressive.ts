import { choleskySolve, semidefiniteCholesky, toRows } from "@seqbayes/linalg";
import { type Cell, DataError, type Params, showValue, type Step, wholeNumber } from "../../core/index.js";
import { flooredSd, type MaximizationRules, NO_WEIGHT } from "../estimator.js";
import type { AutoregressiveEmission, ClosedFormLaw, EmissionEstimator, EmissionFamily } from "./api.js";
import { flat, LOG_ROOT_TWO_PI, POSITIVE, readRows, readShaped, shapedLike } from "./tables.js";

const lagNames = (name: string, order: number): string[] =>
  Array.from({ length: order }, (_, lag) => (lag === 0 ? name : `${name}_lag${lag}`));

/**
 * The columns that an autoregressive hidden Markov model of this order reads: the series as `y`, and its past as
 * `y_lag1` up to one less than the order. A model sees only its row and the one before, so these carry the rest.
 */
export function withLags(values: ArrayLike<Cell>, order: number, name = "y"): Record<string, Cell[]> {
  const cells = toRows(values) as readonly Cell[] | undefined;
  if (cells === undefined)
    throw new DataError(`withLags needs a list of values, but got ${showValue(values)}`);
  return Object.fromEntries(
    lagNames(name, wholeNumber("order", order)).map((column, lag) => [
      column,
      cells.map((_, time) => (time < lag ? NaN : cells[time - lag])),
    ]),
  );
}

/** In companion form: the row before holds lags 1 to `order`, and a draw shifts them along. */
export function autoregressiveFamily(emission: AutoregressiveEmission, name: string): EmissionFamily {
  const { value, rows: size, columns: order } = readRows("coefficients", emission.coefficients);
  return {
    size,
    observations: lagNames(name, order).map((column) => ({ name: column })),
    observationBeforeStart: new Array<number>(order).fill(NaN),
    params: {
      intercept: { value: readShaped("intercept", emission.intercept, "coefficients", size) },
      coefficients: { value },
      sd: { value: readShaped("sd", emission.sd, "coefficients", size), support: POSITIVE },
    },
    at: (params) => regressions(params, size, order),
  };
}

function isComplete({ observation, previousObservation }: Step): boolean {
  let sum = observation[0];
  for (let lag = 0; lag < previousObservation.length; lag++) sum += previousObservation[lag];
  return !Number.isNaN(sum);
}

/** A lag that a draw needs. Those from before the first row are 0. */
function knownLag({ previousObservation, time }: Step, lag: number): number {
  if (!Number.isNaN(previousObservation[lag])) return previousObservation[lag];
  if (lag >= time) return 0;
  throw new DataError(
    `the autoregression at row ${time} needs the value at row ${time - 1 - lag}, which is missing`,
  );
}

function regressions(params: Params, size: number, order: number): ClosedFormLaw {
  const intercepts = flat(params, "intercept");
  const coefficients = flat(params, "coefficients");
  const sds = flat(params, "sd");
  const peaks = sds.map((sd) => -Math.log(sd) - LOG_ROOT_TWO_PI);
  const meanOf = (state: number, step: Step): number => {
    let mean = intercepts[state];
    for (let lag = 0; lag < order; lag++) mean += coefficients[state * order + lag] * knownLag(step, lag);
    return mean;
  };
  const expectRow = (out: Float64Array, state: number, step: Step): void => {
    out[0] = meanOf(state, step);
    for (let lag = 1; lag < order; lag++) out[lag] = knownLag(step, lag - 1);
  };
  return {
    logDensities(out, step) {
      if (!isComplete(step)) return void out.fill(0);
      for (let k = 0; k < size; k++)
        out[k] = peaks[k] - ((step.observation[0] - meanOf(k, step)) / sds[k]) ** 2 / 2;
    },
    draw(out, state, step, random) {
      expectRow(out, state, step);
      out[0] += sds[state] * random.normal();
    },
    moments(mean, covariance, state, step) {
      expectRow(mean, state, step);
      covariance[0] = sds[state] ** 2;
    },
    estimator: (centre) => leastSquares(params, size, order, centre[0]),
  };
}

/** The statistics of each state are the weighted products of z = (1, lags - centre, value - centre). */
function leastSquares(params: Params, size: number, order: number, centre: number): EmissionEstimator {
  const width = order + 2;
  const z = new Float64Array(width).fill(1);
  return {
    size: size * width * width,
    add(sums, weights, at, step) {
      if (!isComplete(step)) return;
      for (let lag = 0; lag < order; lag++) z[1 + lag] = step.previousObservation[lag] - centre;
      z[width - 1] = step.observation[0] - centre;
      for (let k = 0, cell = 0; k < size; k++) {
        for (let i = 0; i < width; i++)
          for (let j = 0; j < width; j++) sums[cell++] += weights[at + k] * z[i] * z[j];
      }
    },
    maximize(sums, rules) {
      const [intercepts, coefficients, sds] = ["intercept", "coefficients", "sd"].map((name) =>
        flat(params, name),
      );
      for (let k = 0; k < size; k++) {
        const products = sums.subarray(k * width * width, (k + 1) * width * width);
        if (!(products[0] > NO_WEIGHT)) continue;
        const slopes = coefficients.subarray(k * order, (k + 1) * order);
        const variance = regress(products, intercepts, slopes, k, centre, rules);
        if (!rules.isFixed("sd", k)) sds[k] = flooredSd(variance, 0, `sd[${k}]`, rules);
      }
      return {
        intercept: Array.from(intercepts),
        coefficients: shapedLike(params.coefficients, coefficients),
        sd: Array.from(sds),
      };
    },
  };
}

/**
 * Moves a state's free coefficients, in place, by regressing its residual on their regressors; both are linear
 * forms in z. Directions that the data leave open stay as they are. Returns the mean squared residual.
 */
function regress(
  products: Float64Array,
  intercepts: Float64Array,
  slopes: Float64Array,
  state: number,
  centre: number,
  rules: MaximizationRules,
): number {
  const order = slopes.length;
  const width = order + 2;
  const average = (a: readonly number[], b: readonly number[]): number =>
    products.reduce((sum, entry, cell) => sum + a[Math.floor(cell / width)] * b[cell % width] * entry, 0) /
    products[0];
  const residual = (): number[] => [
    slopes.reduce((rest, slope) => rest - centre * slope, centre - intercepts[state]),
    ...slopes.map((slope) => -slope),
    1,
  ];
  // A free intercept absorbs the centre, which keeps the regressors far from collinear.
  const pinned = rules.isFixed("intercept", state);
  const regressors = Array.from({ length: order + 1 }, (_, i) => {
    const form = new Array<number>(width).fill(0);
    if (i === 0 ? pinned : rules.isFixed("coefficients", state * order + i - 1)) return form;
    return form.with(0, pinned ? centre : 0).with(i, 1);
  });
  const gram = Float64Array.from(regressors.flatMap((a) => regressors.map((b) => average(a, b))));
  const change = Float64Array.from(regressors, (form) => average(form, residual()));
  semidefiniteCholesky(gram, gram, order + 1, "the products of the lags");
  choleskySolve(change, gram, order + 1);
  intercepts[state] += change[0];
  for (let lag = 0; lag < order; lag++) {
    slopes[lag] += change[1 + lag];
    if (!pinned) intercepts[state] -= centre * change[1 + lag];
  }
  return average(residual(), residual());
}
