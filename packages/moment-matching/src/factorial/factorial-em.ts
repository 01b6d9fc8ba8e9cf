import { Trellis } from "@seqbayes/filters";
import type { HiddenMarkovModel, RandomOptions, RunOptions, Sequences, Series } from "@seqbayes/models";
import {
  checkOptionNames,
  need,
  NumericalError,
  OptionError,
  positiveNumber,
  resolveRandom,
} from "@seqbayes/models";
import { stepsOf, trackProgress, trueOrFalse, wholeNumber } from "@seqbayes/models";
import { indices, leastBy, readFrames } from "../core/frames.js";
import type { FactorialFit, FactorialHmmOptions, FactorialParams } from "./factorial-model.js";
import { chainSizes, factorialHmm, readFactorial, summedMeans } from "./factorial-model.js";
import { scaleOf, Tallies, VARIANCE_FLOOR } from "./tallies.js";

/** The options of {@link factorialEm}. Give either `chains` and `states`, or `start`. */
export interface FactorialEmOptions extends RandomOptions, RunOptions {
  /** How many chains. */
  readonly chains?: number;
  /** How many states each chain has. */
  readonly states?: number;
  /** Starting values, such as an earlier fit. */
  readonly start?: Pick<FactorialHmmOptions, "chains" | "sd">;
  /** Whether each row draws its states afresh, which makes the model a factorial mixture. Default: false. */
  readonly independent?: boolean;
  /** How many more starts to try, about the mean of the data, keeping the likeliest. Default: 9, or 0 with `start`. */
  readonly restarts?: number;
  /** The most iterations for each start. Default: 200. */
  readonly iterations?: number;
  /** It has converged when an iteration gains less log-likelihood than this for each row. Default: 1e-7. */
  readonly tolerance?: number;
  /** The name of the data column. Default: "y". */
  readonly observed?: string;
}

/** The result of {@link factorialEm}. */
export interface FactorialEmFit extends FactorialFit {
  readonly stopReason: "converged" | "iteration-limit";
  readonly iterations: number;
  /** The log-likelihood at the best start, and after each of its iterations. */
  readonly trace: readonly number[];
}

const OPTIONS = [
  "chains",
  "states",
  "start",
  "independent",
  "restarts",
  "iterations",
  "tolerance",
  "observed",
];

/**
 * Fits a factorial hidden Markov model by exact EM (Ghahramani and Jordan, "Factorial hidden Markov models", 1997),
 * with independent noise in each column. The data fix only the sums of the means: a vector can move from one chain
 * to another. With C combinations of states, an iteration costs O(rows × C × (C + columns)).
 *
 * @throws NumericalError when `start` cannot explain the data.
 */
export function factorialEm(data: Sequences, options: FactorialEmOptions): FactorialEmFit {
  checkOptionNames("factorialEm", options, [...OPTIONS, "seed", "random", "onProgress", "signal"]);
  const { independent = false, observed } = options;
  trueOrFalse("independent", independent);
  const frames = readFrames(data, observed);
  const given = readStart(options, frames.width);
  const sizes = given?.chains.map(({ mean }) => mean.length) ?? chainSizes(options.chains, options.states);
  const starts = 1 + wholeNumber("restarts", options.restarts ?? (given ? 0 : 9), 0);
  const iterations = wholeNumber("iterations", options.iterations ?? 200, 0);
  const leastGain = positiveNumber("tolerance", options.tolerance ?? 1e-7) * frames.rows.length;
  const { random, seed } = resolveRandom(options);
  const report = trackProgress(options, "fitting", starts * iterations);
  const scale = scaleOf(frames);
  const spread = Array.from(scale.variances, Math.sqrt);

  const drawStart = (): FactorialParams => ({
    chains: new Tallies(sizes, scale).laws(independent).map((laws) => ({
      ...laws,
      mean: laws.initial.map(() =>
        spread.map((sd, c) => (scale.centre[c] + sd * random.normal()) / sizes.length),
      ),
    })),
    sd: spread,
  });
  const climb = (index: number): Omit<FactorialEmFit, "method" | "warnings"> => {
    let params = index === 0 && given ? given : drawStart();
    const trace: number[] = [];
    for (let iteration = 0; ; iteration++) {
      const model = factorialHmm({ ...params, observed });
      const tallies = new Tallies(sizes, scale);
      const logLikelihood = expectation(tallies, model, frames.sequences);
      // A start may be a Markov chain, from which the first step to independent states can go down.
      const converged = iteration > Number(independent) && logLikelihood - trace[iteration - 1] < leastGain;
      trace.push(logLikelihood);
      report(index * iterations + iteration);
      if (converged || iteration === iterations) {
        const stopReason = converged ? "converged" : "iteration-limit";
        return { ...params, model, logLikelihood, stopReason, iterations: iteration, trace };
      }
      const means = tallies.means();
      const chains = tallies.laws(independent).map((laws, k) => ({ ...laws, mean: means[k] }));
      params = { chains, sd: tallies.noise(summedMeans(means)) };
    }
  };
  const best = leastBy(indices(starts).map(climb), ({ logLikelihood }) => -logLikelihood);
  report(starts * iterations);

  const warnings =
    best.stopReason === "converged" ? [] : [`EM had not converged after ${iterations} iterations.`];
  const floored = indices(frames.width).filter(
    (c) => best.sd[c] ** 2 < 1.01 * VARIANCE_FLOOR * scale.variances[c],
  );
  if (floored.length > 0) warnings.push(`The noise of columns ${floored.join(", ")} is held at its floor.`);
  return { method: "em-fhmm", ...best, ...((!given || starts > 1) && { seed }), warnings };
}

function readStart(
  { start, chains, states }: FactorialEmOptions,
  width: number,
): FactorialParams | undefined {
  if (start === undefined) return undefined;
  if (chains !== undefined || states !== undefined)
    throw new OptionError("give either chains and states, or start");
  const params = readFactorial(start);
  if (params.sd.length !== width)
    throw new OptionError(`start has ${params.sd.length} columns, but the data have ${width}`);
  return params;
}

/** Fills the tallies by the forward-backward pass, and returns the log-likelihood. */
function expectation(tallies: Tallies, model: HiddenMarkovModel, sequences: readonly Series[]): number {
  const chain = need(model, "finite", "em-fhmm");
  const { size } = chain;
  return sequences.reduce((total, series, index) => {
    const trellis = new Trellis(chain, series.length);
    const { logLikelihood, impossibleAt } = trellis.fill(stepsOf(model, series));
    if (impossibleAt !== undefined) {
      throw new NumericalError(`the start cannot explain row ${impossibleAt} of sequence ${index}`);
    }
    for (let time = series.length - 1; time >= 0; time--) {
      tallies.addRow(series.observations, time, trellis.filtered, time * size);
      if (time > 0) trellis.stepBack(time, trellis.filtered, time * size, (time - 1) * size, tallies.moves);
    }
    return total + logLikelihood;
  }, 0);
}
