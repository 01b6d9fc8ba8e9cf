import { createResampler, particleCount } from "@seqbayes/filters";
import { gather } from "@seqbayes/linalg";
import type { Cloud, Model, ModelOffering, Sequences, Series } from "@seqbayes/models";
import { CapabilityError, need, NumericalError, stepsOf, suitsModel, wholeNumber } from "@seqbayes/models";
import {
  bridgeSmoother,
  marginalizedBridgeSmoother,
  type SmoothedCloud,
  smoothMethods,
} from "@seqbayes/smoothers";
import { iterate, SCHEDULED_FIT_OPTIONS, type ScheduledFitOptions } from "../batch/iterate.js";
import { Problem } from "../batch/problem.js";
import { unlessRejected } from "../batch/rejecting.js";
import type { FitResult } from "../core/index.js";
import { nelderMead } from "../optimize/index.js";

/** The options of {@link bridgeEm}. By default it runs 60 iterations of 1,000 particles. */
export type BridgeEmOptions = ScheduledFitOptions;

/** Equally weighted draws of one row's state given all the data, with the state before where that is needed. */
interface RowDraws {
  readonly states: Cloud;
  readonly previous: Cloud | undefined;
}

const METHOD = "fwt-em";
/** The M-step reads its draws many times, so it takes one for this many particles. */
const THINNING = 4;

/** Whether the smoother of that id suits the model. */
export function smoothsBy(id: "fwt-rb" | "fwt-linear", model: Model): boolean {
  return smoothMethods().some((entry) => entry.id === id && suitsModel(entry, model));
}

/**
 * Monte Carlo EM on the two-filter smoothers of linear cost. Where the state is linear Gaussian and no free parameter
 * touches it, the E-step is `fwt-rb`; otherwise it is `fwt-linear`, whose pairs of states serve the transition's
 * parameters too. The M-step uses no derivatives, since a support that moves with the parameters, like the extreme
 * value law's, makes its objective jump. The estimate is the mean of the last quarter of the iterates. Fearnhead,
 * Wyncoll and Tawn, "A sequential smoothing algorithm with linear computational cost", 2010, appendix B.
 */
export function bridgeEm<Fitted extends ModelOffering<"sampler" | "observationDensity">>(
  model: Fitted,
  data: Sequences,
  options: BridgeEmOptions = {},
): FitResult<Fitted> {
  const problem = new Problem(METHOD, model, data, options, SCHEDULED_FIT_OPTIONS);
  const iterations = wholeNumber("iterations", options.iterations ?? 60);
  const particles = particleCount(model, options.particles ?? 1000);
  const learnsState = model.moments?.gaussianStates !== true || movesState(problem);
  if (learnsState && model.stateDensity === undefined) {
    throw new CapabilityError(
      `${METHOD} needs a transition density (stateDensity) unless the state is linear Gaussian and its parameters are ` +
        "fixed. Methods that may work on it: if2",
    );
  }
  const smoother = !learnsState && smoothsBy("fwt-rb", model) ? marginalizedBridgeSmoother : bridgeSmoother;
  const { space, random, rows } = problem;
  const [resample, chosen] = [createResampler("systematic"), new Int32Array(Math.ceil(particles / THINNING))];
  const pick = (cloud: Cloud): Cloud => {
    const out = new Float64Array(chosen.length * model.states.length);
    gather(out, cloud, chosen, model.states.length);
    return out;
  };

  const next = (current: Fitted): Fitted => {
    const draws = problem.sequences.map((series, index) => {
      const byRow = new Array<RowDraws>(series.length);
      const onCloud = ({ time, states, weights, previous }: SmoothedCloud): void => {
        resample(chosen, weights, random);
        byRow[time] = { states: pick(states), previous: previous && pick(previous) };
      };
      const { forward, signal } = options;
      const smoothed = smoother(current as ModelOffering, series, {
        particles,
        forward,
        random,
        signal,
        onCloud,
      });
      problem.checkExplained(current, smoothed.impossibleAt, index);
      return byRow;
    });
    const expected = (trial: Model): number =>
      problem.sequences.reduce(
        (sum, series, k) => sum + meanLogDensity(trial, series, draws[k], learnsState),
        0,
      );
    const start = space.toVector(current.params);
    if (!Number.isFinite(expected(current)))
      throw new NumericalError(
        `${METHOD}: the log density is not finite at ${JSON.stringify(current.params)}`,
      );
    const { point } = nelderMead(
      (at) => unlessRejected(() => expected(problem.modelAt(at))) ?? -Infinity,
      start,
      {
        scales: problem.reach(start).map((length) => length / Math.sqrt(rows)),
        tolerance: 1e-3,
        signal: options.signal,
      },
    );
    return problem.modelAt(point);
  };
  return iterate(problem, { iterations, particles, averaged: true, next }, options);
}

/** The expected log density of the observations, and with `ofState` that of the states too. */
function meanLogDensity(model: Model, series: Series, draws: readonly RowDraws[], ofState: boolean): number {
  const observed = need(model, "observationDensity", METHOD);
  const chain = ofState ? need(model, "stateDensity", METHOD) : undefined;
  const stepAt = stepsOf(model, series);
  const terms = new Float64Array(draws[0].states.length / model.states.length);
  let total = 0;
  const addTerms = (): void => {
    for (let i = 0; i < terms.length; i++) total += terms[i];
  };
  draws.forEach(({ states, previous }, time) => {
    observed.logDensity(terms, states, previous, stepAt(time));
    addTerms();
    if (chain === undefined) return;
    if (previous) chain.transition(terms, states, previous, stepAt(time));
    else chain.initial(terms, states, stepAt(time));
    addTerms();
  });
  return total / terms.length;
}

/** Whether moving the free parameters changes the states that one stream of random numbers gives. */
function movesState(problem: Problem): boolean {
  const { space, sequences, random } = problem;
  const vector = space.toVector();
  const reach = problem.reach(vector);
  const paths = (model: Model): number[] => {
    const [sampler, stream] = [need(model, "sampler", METHOD), random.clone()];
    return sequences.flatMap((series) => {
      const stepAt = stepsOf(model, series);
      let state: Cloud | undefined;
      return Array.from({ length: series.length }, (_, time) => {
        const next = new Float64Array(16 * model.states.length);
        if (state) sampler.transition(next, state, stepAt(time), stream);
        else sampler.initial(next, stepAt(time), stream);
        return (state = next).reduce((sum, value) => sum + value);
      });
    });
  };
  const moved = problem.modelAt(vector.map((value, k) => value + reach[k] * Math.sqrt(k + 2) * 0.1));
  const [before, after] = [paths(problem.modelAt(vector)), unlessRejected(() => paths(moved))];
  return before.some((sum, row) => sum !== after?.[row]);
}
