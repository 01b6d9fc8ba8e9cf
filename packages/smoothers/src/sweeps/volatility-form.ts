import type { Cloud, Model, Step } from "@seqbayes/models";
import { createStep, need, SeqbayesError } from "@seqbayes/models";

/**
 * One row of a volatility model: the state is normal(shift + slope × the state before, √variance), and the
 * observation's log density is logConstant - (seen × x + exp(logSquare - x)) / 2.
 */
export interface VolatilityRow {
  readonly shift: number;
  readonly slope: number;
  readonly variance: number;
  /** 1, or 0 for a missing observation. */
  readonly seen: number;
  /** The log of the squared observation, in units of its variance at x = 0. */
  readonly logSquare: number;
  readonly logConstant: number;
}

const LOG_TWO_PI = 1.8378770664093453;
/** Offsets of the log variance at which a form is tried. */
const PROBES = [-13.1, -5.3, -1.7, -0.4, 0.3, 1.1, 4.7, 11.9];
const ROUNDING = 1e-8;

/** Reads the coefficients that the row would have in a volatility model. {@link formHolds} says if it is one. */
export function readVolatilityRow(model: Model, step: Step): VolatilityRow {
  const moments = need(model, "moments", "sv-gibbs");
  const [origin, mean, variance, slope, centre, spread] = [0, 1, 2, 3, 4, 5].map(() => new Float64Array(1));
  if (step.time === 0) moments.initial(mean, variance, step);
  else {
    moments.transition(mean, variance, origin, step);
    moments.transitionJacobian(slope, origin, step);
  }
  moments.observation(centre, spread, origin, step);
  const [residual, logSpread] = [step.observation[0] - centre[0], Math.log(spread[0])];
  const move = { shift: mean[0], slope: slope[0], variance: variance[0] };
  if (Number.isNaN(residual)) return { ...move, seen: 0, logSquare: -Infinity, logConstant: 0 };
  const logSquare = 2 * Math.log(Math.abs(residual)) - logSpread;
  return { ...move, seen: 1, logSquare, logConstant: -(LOG_TWO_PI + logSpread) / 2 };
}

/** Whether the model's own densities are those of `row`, at each of these states. */
export function formHolds(
  model: Model,
  row: VolatilityRow,
  states: Cloud,
  previous: Cloud | undefined,
  step: Step,
): boolean {
  const chain = need(model, "stateDensity", "sv-gibbs");
  const [logMove, logObservation] = [states.slice(), states.slice()];
  if (previous) chain.transition(logMove, states, previous, step);
  else chain.initial(logMove, states, step);
  need(model, "observationDensity", "sv-gibbs").logDensity(logObservation, states, previous, step);
  const logVariance = Math.log(row.variance);
  const agree = (a: number, b: number): boolean => Math.abs(a - b) <= ROUNDING * (1 + Math.abs(b));
  return states.every((x, i) => {
    const shock = x - row.shift - (previous ? row.slope * previous[i] : 0);
    return (
      agree(logMove[i], -(LOG_TWO_PI + logVariance + (shock * shock) / row.variance) / 2) &&
      agree(logObservation[i], row.logConstant - (row.seen * x + Math.exp(row.logSquare - x)) / 2)
    );
  });
}

/**
 * Whether the model has the volatility form at its first two rows, over a wide range of states. That cannot
 * speak for other rows or states, so a run checks every state that it starts from or returns.
 */
export function looksLikeVolatility(model: Model): boolean {
  const { states, observations, moments, stateDensity, observationDensity } = model;
  if (states.length !== 1 || observations.length !== 1 || states[0].period !== undefined) return false;
  if (!moments?.gaussianStates || !stateDensity || observationDensity?.readsPrevious !== false) return false;
  const step = createStep(model);
  for (const values of [step.observation, step.previousObservation, step.input]) values.fill(0.7);
  const probes = Float64Array.from(PROBES);
  try {
    return [undefined, probes.toReversed()].every((previous, time) => {
      step.time = time;
      return formHolds(model, readVolatilityRow(model, step), probes, previous, step);
    });
  } catch (error) {
    // A volatility model has a law at every probe.
    if (error instanceof SeqbayesError) return false;
    throw error;
  }
}
