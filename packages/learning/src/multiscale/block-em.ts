import { likelihood } from "@seqbayes/filters";
import type { Model, RandomOptions, Sequences, Series } from "@seqbayes/models";
import {
  CapabilityError,
  checkOptionNames,
  ParameterError,
  paramSpace,
  readSeries,
  resolveRandom,
  trackProgress,
  wholeNumber,
  readSequences,
} from "@seqbayes/models";
import { fitResult } from "../core/fit-result.js";
import type { CommonFitOptions, FitIterate, FitResult } from "../core/index.js";
import { quasiNewton } from "../optimize/index.js";
import { BlockStatistics, type MultiscaleValues } from "./block-statistics.js";

/** The options of {@link multiscaleBlockEm}. `iterations` is 200 by default. */
export interface BlockEmOptions extends CommonFitOptions, RandomOptions {
  /** For each block. Default: 300. */
  readonly particles?: number;
  /** The returns in a block: at least twice the time scales. Default: 10 for each time scale, and at least 15. */
  readonly blockLength?: number;
}

export const BLOCK_EM_OPTIONS = [
  "particles",
  "blockLength",
  "iterations",
  "fixed",
  "seed",
  "random",
] as const;

/** The iterations that the estimate averages, and that are compared with as many before them. */
const WINDOW = 20;
/** The largest share of its last step by which an iterate is carried on. */
const MOMENTUM = 0.85;

/** Whether the model came from `multiscaleVolatility`, whose equations the M-step is written for. */
export function isMultiscale(model: Model): boolean {
  return model.recipe?.builder === "multiscaleVolatility";
}

/** The parameters of a `multiscaleVolatility` model, on behalf of the method with that id. */
export function multiscaleValues(model: Model, method: string): MultiscaleValues {
  if (isMultiscale(model)) return model.params as MultiscaleValues;
  throw new CapabilityError(`${method} fits only the ready-made model multiscaleVolatility`);
}

/**
 * Fits `multiscaleVolatility` by EM on the split likelihood, which treats short blocks of returns as independent
 * and stationary. Each iteration costs O(particles × rows × blockLength). The trace holds the split
 * log-likelihood; the result's is a particle estimate of the whole series'. Dubarry, "Méthodes de lissage et
 * d'estimation dans des modèles à variables latentes par des méthodes de Monte-Carlo séquentielles", 2012, chapter 5.
 *
 * Plain EM crawls here, so the iterates are given momentum, which keeps its fixed points. It has converged when
 * neither the split likelihood nor any parameter shows a trend above its Monte Carlo noise.
 */
export function multiscaleBlockEm<Fitted extends Model>(
  model: Fitted,
  data: Sequences,
  options: BlockEmOptions = {},
): FitResult<Fitted> {
  checkOptionNames("expou-block-em", options, [...BLOCK_EM_OPTIONS, "onProgress", "signal"]);
  const { persistence } = multiscaleValues(model, "expou-block-em");
  const order = persistence.length;
  if (new Set(persistence).size < order)
    throw new ParameterError(`expou-block-em needs distinct persistences, but has ${persistence.join(", ")}`);
  const particles = wholeNumber("particles", options.particles ?? 300, 2);
  const length = wholeNumber("blockLength", options.blockLength ?? Math.max(10 * order, 15), 2 * order);
  const iterations = wholeNumber("iterations", options.iterations ?? 200);
  const { random, seed } = resolveRandom(options);
  const sequences = readSequences(model, data);
  const blocks = sequences.flatMap((series) => cutBlocks(model, series, length));
  const space = paramSpace(model, { fixed: options.fixed });
  const statistics = new BlockStatistics(order, length, particles);
  const objective = (point: Float64Array): number => statistics.expectedLogDensity(space.toParams(point));
  const report = trackProgress(options, "fitting", iterations);

  const trace: FitIterate[] = [];
  /** Each iterate's coordinates, then its split log-likelihood. */
  const history: number[][] = [];
  let [point, lastMaximum] = [space.toVector(), space.toVector()];
  let converged = space.size === 0;
  while (!converged && trace.length < iterations) {
    const params = space.toParams(point);
    statistics.collect(model.withParams(params), blocks, random);
    trace.push({ iteration: trace.length, params, logLikelihood: statistics.logLikelihood });
    const maximum = quasiNewton(objective, point, { tolerance: 1e-5, stepLimits: point.map(() => 1) }).point;
    history.push([...maximum, statistics.logLikelihood]);
    const momentum = Math.min((trace.length - 1) / (trace.length + 2), MOMENTUM);
    const ahead = maximum.map((value, k) => value + momentum * (value - lastMaximum[k]));
    [point, lastMaximum] = [Number.isFinite(objective(ahead)) ? ahead : maximum, maximum];
    converged = trace.length % (WINDOW / 2) === 0 && hasSettled(history);
    report(converged ? iterations : trace.length);
  }

  const estimate = converged && space.size > 0 ? windowMoments(history.slice(-WINDOW)).means : lastMaximum;
  const fitted = model.withParams(space.toParams(estimate.slice(0, space.size)));
  const scoring = { method: "apf", particles: 10 * particles, random, signal: options.signal };
  const scores = sequences.map((series) => likelihood(fitted, series, scoring));
  return fitResult(sequences, {
    method: "expou-block-em",
    model: fitted,
    logLikelihood: scores.reduce((sum, score) => sum + score.logLikelihood, 0),
    seed,
    stopReason: converged ? "converged" : "iteration-limit",
    iterations: trace.length,
    trace,
    freeParameters: space.size,
    warnings: scores.flatMap((score) => score.warnings),
  });
}

/** Blocks of equal length, the last padded with gaps, and without those that hold nothing. */
function cutBlocks(model: Model, { observations }: Series, length: number): Series[] {
  return Array.from({ length: Math.ceil(observations.length / length) }, (_, block) =>
    Float64Array.from({ length }, (_, row) => observations[block * length + row] ?? NaN),
  ).flatMap((y) => (y.every(Number.isNaN) ? [] : [readSeries(model, { y })]));
}

/**
 * Compares the last two windows. A steady trend puts their means 3.5 of their sds apart, and a coordinate may
 * have 2. The log-likelihood, whose noise is fresh at each iteration, may gain one standard error.
 */
function hasSettled(history: readonly number[][]): boolean {
  if (history.length < 2 * WINDOW) return false;
  const [before, now] = [history.slice(-2 * WINDOW, -WINDOW), history.slice(-WINDOW)].map(windowMoments);
  return now.means.every((mean, k) => {
    const [change, sd] = [mean - before.means[k], now.sds[k]];
    return k === now.means.length - 1 ? change <= sd * Math.sqrt(2 / WINDOW) : Math.abs(change) <= 2 * sd;
  });
}

function windowMoments(rows: readonly number[][]): { means: number[]; sds: number[] } {
  const average = (term: (row: number[]) => number): number =>
    rows.reduce((sum, row) => sum + term(row), 0) / rows.length;
  const means = rows[0].map((_, k) => average((row) => row[k]));
  return { means, sds: means.map((mean, k) => Math.sqrt(average((row) => (row[k] - mean) ** 2))) };
}
