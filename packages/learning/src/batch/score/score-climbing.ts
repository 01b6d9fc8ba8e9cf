import type { Random } from "@seqbayes/distributions";
import { Adam, addScaled, gather, readVector, weightedMoments } from "@seqbayes/linalg";
import type { ConditionalFilter } from "@seqbayes/mcmc";
import type { Data, Outcome } from "@seqbayes/models";
import { ModelError, need, NumericalError, readSeries, trackProgress } from "@seqbayes/models";
import type { BackwardModel } from "@seqbayes/smoothers";
import { IterateAverage, stepSize } from "../../stochastic/index.js";
import { startChains } from "../chains.js";
import { Problem } from "../problem.js";
import { CLIMB_OPTIONS, climbSettings, type ParisScoreAscentOptions, SQUARE_MEMORY } from "./score-ascent.js";
import { type GaussianLink, gaussianSurrogate, type PathSurrogate } from "./surrogate.js";

/** The options of {@link parisScoreClimbing}, with the defaults of `parisScoreAscent`. */
export interface ScoreClimbingOptions<Law> extends Omit<ParisScoreAscentOptions, "fixed" | "verify"> {
  /** Default: a linear Gaussian chain with its own coefficients at every row. */
  readonly surrogate?: PathSurrogate<Law>;
}

/** The result of {@link parisScoreClimbing}. */
export interface ScoreClimbingResult<Law> extends Pick<Outcome, "method" | "params" | "seed"> {
  /** The surrogate's vector, averaged over the last half of the iterations. */
  readonly vector: Float64Array;
  /** The surrogate's description of that vector. */
  readonly law: Law;
}

const OPTIONS = [
  ...CLIMB_OPTIONS,
  "iterations",
  "particles",
  "forward",
  "backwardDraws",
  "surrogate",
  "seed",
  "random",
];
/** The sweeps that give the default surrogate its centres and units. */
const PILOT_SWEEPS = 10;

/**
 * Fits a surrogate to the law of the whole path given the data, at fixed parameters. It climbs the surrogate's
 * expected log density, and so lowers the Kullback-Leibler divergence from that law to the surrogate. It runs all
 * its iterations, with no test of convergence. Cardoso, Janati El Idrissi, Le Corff, Moulines and Olsson, "State and
 * parameter learning with PaRIS particle Gibbs", 2023.
 */
export function parisScoreClimbing<Law = GaussianLink[]>(
  model: BackwardModel,
  data: Data,
  options: ScoreClimbingOptions<Law> = {},
): ScoreClimbingResult<Law> {
  const problem = new Problem("ppg-score-climbing", model, readSeries(model, data), options, OPTIONS);
  const { method, random, seed } = problem;
  need(model, "stateDensity", method);
  const categorical = model.states.find(({ categories }) => categories !== undefined);
  if (categorical && options.surrogate === undefined)
    throw new ModelError(
      `${method}: ${categorical.name} is categorical, so give a surrogate other than the Gaussian one`,
    );
  const settings = climbSettings(options);
  const { particles = 32, backwardDraws } = options;
  const [chain] = startChains(problem, { kernel: "ppg", particles, backwardDraws });
  const surrogate = options.surrogate ?? (pilotSurrogate(chain, random) as PathSurrogate<Law>);
  const vector = readVector("the surrogate's start", surrogate.start);
  const gradient = new Float64Array(vector.length);
  const [adam, average] = [
    new Adam(vector.length, { squareMemory: SQUARE_MEMORY }),
    new IterateAverage(vector.length),
  ];
  const report = trackProgress(options, "fitting", settings.iterations);
  for (let iteration = 1; iteration <= settings.iterations; iteration++) {
    gradient.fill(0);
    for (let sweep = -settings.warmup; sweep < settings.sweeps; sweep++) {
      chain.sweep(random);
      if (sweep >= 0) addSweep(gradient, vector, surrogate, chain);
    }
    const bad = gradient.findIndex((slope) => !Number.isFinite(slope));
    if (bad >= 0)
      throw new NumericalError(
        `${method}: entry ${bad} of the gradient is ${gradient[bad]} at iteration ${iteration}`,
      );
    addScaled(vector, adam.direction(gradient), settings.learningRate * stepSize(settings, iteration));
    if (iteration > settings.iterations / 2) average.add(vector);
    report(iteration);
  }
  return { method, params: model.params, seed, vector: average.mean, law: surrogate.describe(average.mean) };
}

/** Adds a sweep's gradient, up to a constant factor, which Adam does not feel. */
function addSweep(
  out: Float64Array,
  vector: Float64Array,
  surrogate: PathSurrogate<unknown>,
  { store, stepAt }: ConditionalFilter,
): void {
  const parents = new Float64Array(store.count * store.size);
  store.eachMarginal((time, { states, links }, weights) => {
    for (const link of links) {
      if (time > 0) gather(parents, store.rows[time - 1].states, link, store.size);
      surrogate.addGradient(out, vector, states, time > 0 ? parents : undefined, weights, stepAt(time));
    }
  });
}

/** The default surrogate, centred on the means of a few sweeps, in units of the states' typical spread. */
function pilotSurrogate(chain: ConditionalFilter, random: Random): PathSurrogate<unknown> {
  const { store } = chain;
  const centres = store.rows.map(() => new Float64Array(store.size));
  const [mean, variance, spread] = [0, 1, 2].map(() => new Float64Array(store.size));
  for (let sweep = 0; sweep < PILOT_SWEEPS; sweep++) {
    chain.sweep(random);
    store.eachMarginal((time, { states }, weights) => {
      weightedMoments(mean, variance, states, weights);
      addScaled(centres[time], mean, 1 / PILOT_SWEEPS);
      addScaled(spread, variance, 1 / (PILOT_SWEEPS * centres.length));
    });
  }
  return gaussianSurrogate(
    centres,
    spread.map((value) => Math.sqrt(value) || 1),
  );
}
