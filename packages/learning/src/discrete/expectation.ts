import { DataError, type ExpectedCounts, type HmmEstimator, stepsOf } from "@seqbayes/models";
import { type ChainPosterior, forwardBackward } from "@seqbayes/smoothers";
import type { FiniteModel } from "./api.js";
import type { Problem } from "./problem.js";

/** The result of an E-step. */
export interface Expectation {
  readonly model: FiniteModel;
  /** One for each sequence. */
  readonly posteriors: readonly ChainPosterior[];
  readonly logLikelihood: number;
  /** What EM raises: the log-likelihood and the log prior. */
  readonly objective: number;
}

/** Smooths every sequence under a model. */
export function expectation(problem: Problem, model: FiniteModel): Expectation {
  const { constantTransition, readsPrevious } = model.finite;
  const pairs = constantTransition && !readsPrevious ? "total" : "each";
  const posteriors = problem.sequences.map((series) => forwardBackward(model, series, { pairs }));
  const logLikelihood = posteriors.reduce((sum, posterior) => sum + posterior.logLikelihood, 0);
  return { model, posteriors, logLikelihood, objective: logLikelihood + problem.logPrior(model.params) };
}

/** Adds up what the closed-form M-step needs. No move is counted from one sequence into the next. */
export function expectedCounts(
  { sequences }: Problem,
  { model, posteriors }: Expectation,
  estimator: HmmEstimator,
): ExpectedCounts {
  const { size } = model.finite;
  const initial = new Float64Array(size);
  const transition = new Float64Array(size * size);
  const emission = new Float64Array(estimator.size);
  posteriors.forEach(({ marginals, transitionCounts }, s) => {
    const stepAt = stepsOf(model, sequences[s]);
    for (let k = 0; k < size; k++) initial[k] += marginals[k];
    transitionCounts?.forEach((count, cell) => (transition[cell] += count));
    for (let time = 0; time < sequences[s].length; time++)
      estimator.add(emission, marginals, time * size, stepAt(time));
  });
  if (emission.length > 0 && emission.every((sum) => sum === 0)) {
    throw new DataError("no row is observed together with all its lags, so there is nothing to fit");
  }
  return { initial, transition, emission };
}

/** The log density of states and data under `candidate`, averaged over the states' posterior. */
export function expectedLogJoint(
  { sequences }: Problem,
  { posteriors }: Expectation,
  candidate: FiniteModel,
): number {
  const chain = candidate.finite;
  const { size } = chain;
  const singles = new Float64Array(size);
  const doubles = new Float64Array(size * size);
  let sum = 0;
  const add = (weights: Float64Array, at: number, values: Float64Array, takeLog: boolean): void => {
    for (let k = 0; k < values.length; k++) {
      if (weights[at + k] > 0) sum += weights[at + k] * (takeLog ? Math.log(values[k]) : values[k]);
    }
  };
  posteriors.forEach(({ marginals, pairMarginals, transitionCounts }, s) => {
    const stepAt = stepsOf(candidate, sequences[s]);
    for (let time = 0; time < sequences[s].length; time++) {
      const step = stepAt(time);
      if (time === 0) add(marginals, 0, chain.initial(step), true);
      else if (pairMarginals) add(pairMarginals, time * size * size, chain.transition(step), true);
      else if (time === 1 && transitionCounts) add(transitionCounts, 0, chain.transition(step), true);
      if (time > 0 && chain.readsPrevious && pairMarginals) {
        chain.logEmission(doubles, step);
        add(pairMarginals, time * size * size, doubles, false);
      } else {
        chain.logEmission(singles, step);
        add(marginals, time * size, singles, false);
      }
    }
  });
  return sum;
}
