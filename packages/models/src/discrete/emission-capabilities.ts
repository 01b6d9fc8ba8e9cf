import type { FiniteStructure, Moments, ObservationSampler, Params, Statistics } from "../core/index.js";
import { CapabilityError } from "../core/index.js";
import type { EmissionLaw } from "./emissions/api.js";
import { entryLabel } from "./emissions/tables.js";
import type { HmmEstimator } from "./estimator.js";
import { knownState } from "./finite-capabilities.js";
import { stateLookup } from "./finite-states.js";

// These serve chains with one state, whose value is its number.

/** Draws observations of `width` components. */
export function emissionSampler(
  finite: FiniteStructure,
  law: EmissionLaw,
  width: number,
): ObservationSampler {
  const lookUp = stateLookup(finite);
  const row = new Float64Array(width);
  return {
    draw(out, states, _previous, step, random) {
      const count = out.length / width;
      for (let i = 0; i < count; i++) {
        law.draw(row, knownState(lookUp, states, i, step), step, random);
        for (let c = 0; c < width; c++) out[c * count + i] = row[c];
      }
    },
  };
}

/** The moments of the state's number and of the observation. */
export function emissionMoments(
  finite: FiniteStructure,
  moments: NonNullable<EmissionLaw["moments"]>,
  width: number,
): Moments {
  const { size } = finite;
  const lookUp = stateLookup(finite);
  const rowMean = new Float64Array(width);
  const rowCovariance = new Float64Array(width * width);
  const summarize = (
    mean: Float64Array,
    variance: Float64Array,
    i: number,
    law: Float64Array,
    at: number,
  ): void => {
    mean[i] = variance[i] = 0;
    for (let k = 0; k < size; k++) mean[i] += k * law[at + k];
    for (let k = 0; k < size; k++) variance[i] += (k - mean[i]) ** 2 * law[at + k];
  };
  const refuse = (): never => {
    throw new CapabilityError("a categorical state has no derivative; use the method forward-backward");
  };
  return {
    gaussianStates: false,
    linearObservation: false,
    initial: (mean, covariance, step) => summarize(mean, covariance, 0, finite.initial(step), 0),
    transition(mean, covariance, previous, step) {
      const transition = finite.transition(step);
      for (let i = 0; i < mean.length; i++) {
        summarize(mean, covariance, i, transition, knownState(lookUp, previous, i, step) * size);
      }
    },
    observation(mean, covariance, states, step) {
      const count = mean.length / width;
      for (let i = 0; i < count; i++) {
        moments(rowMean, rowCovariance.fill(0), knownState(lookUp, states, i, step), step);
        for (let c = 0; c < width; c++) mean[c * count + i] = rowMean[c];
        for (let c = 0; c < width * width; c++) covariance[c * count + i] = rowCovariance[c];
      }
    },
    transitionJacobian: refuse,
    observationJacobian: refuse,
  };
}

/**
 * The statistics of the emissions, then the indicators of the first state, then those of each move.
 * @param varianceFloor Keeps the M-step inside the support.
 */
export function hmmStatistics(
  finite: FiniteStructure,
  estimator: HmmEstimator,
  params: Params,
  varianceFloor: Float64Array,
): Statistics {
  const { size } = finite;
  const lookUp = stateLookup(finite);
  const [firsts, moves] = [estimator.size, estimator.size + size];
  const total = moves + size * size;
  const byState = Array.from({ length: size }, () => new Float64Array(estimator.size));
  const indicators = new Float64Array(2 * size);
  indicators[size] = 1;
  return {
    size: total,
    evaluate(out, states, previous, step) {
      const count = out.length / total;
      for (let k = 0; k < size; k++) estimator.add(byState[k].fill(0), indicators, size - k, step);
      out.fill(0, firsts * count);
      for (let i = 0; i < count; i++) {
        const state = knownState(lookUp, states, i, step);
        for (let s = 0; s < firsts; s++) out[s * count + i] = byState[state][s];
        const start = previous === undefined ? firsts : moves + knownState(lookUp, previous, i, step) * size;
        out[(start + state) * count + i] = 1;
      }
    },
    maximize: (expected, fixed) =>
      estimator.maximize(
        {
          emission: expected.subarray(0, firsts),
          initial: expected.subarray(firsts, moves),
          transition: expected.subarray(moves),
        },
        {
          isFixed(name, entry) {
            if (fixed.length === 0) return false;
            const label = entryLabel(name, params[name], entry);
            return fixed.some((held) => label === held || label.startsWith(`${held}[`));
          },
          pseudoCount: () => 0,
          varianceFloor,
          onFloor: () => undefined,
        },
      ),
  };
}
