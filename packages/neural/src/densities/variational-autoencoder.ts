import type { Random } from "@seqbayes/distributions";
import type { RandomOptions, RunOptions, Snapshot } from "@seqbayes/models";
import {
  checkOptionNames,
  NumericalError,
  oneOf,
  resolveRandom,
  trackProgress,
  wholeNumber,
} from "@seqbayes/models";
import type { Rows, Trained, Weights } from "../core/api.js";
import { withCompiler } from "../core/compiler.js";
import { readPoint, readRows } from "../core/read-data.js";
import { restore, scalingOf, standardize } from "../core/scaling.js";
import { checkWeights, openWeights, saveWeights } from "../core/storage.js";
import { readTrainingOptions } from "../core/training-options.js";
import type { DensityOptions } from "./api.js";
import { OBSERVATION_LAWS } from "./observation-laws.js";
import { applyLayers, plainLayers } from "./plain-network.js";
import { DENSITY_OPTIONS, readHidden, trainOnRows } from "./train-rows.js";
import { variationalProblem, type VariationalDesign } from "./variational-network.js";

/** By default `hidden` is [64], and training takes 1000 steps at a rate of 0.003. */
export interface VariationalAutoencoderOptions extends DensityOptions {
  /** The length of the hidden code. */
  readonly codeSize: number;
  /**
   * The law of each value given the code. "normal", the default, has one noise level for all columns. "bernoulli"
   * takes values from 0 to 1 and "poisson" any from 0 up, but their scores are probabilities only for whole numbers.
   */
  readonly family?: "normal" | "bernoulli" | "poisson";
}

/** The options of {@link VariationalAutoencoder.score}. */
export interface VariationalScoreOptions extends RandomOptions, RunOptions {
  /** The codes drawn for each row. By default 100. */
  readonly draws?: number;
}

/** Totals over the rows. */
export interface VariationalScore {
  /** An unbiased estimate of the evidence lower bound. */
  readonly lowerBound: number;
  /** Its Monte Carlo standard error. */
  readonly lowerBoundStandardError: number;
  /** By importance sampling from the encoder. It errs low, and less so with more draws. */
  readonly logLikelihood: number;
  /** The seed that repeats these draws. Absent when the caller gave a stream. */
  readonly seed?: number;
}

/** A standard normal code, a decoder from it to the law of a row, and an encoder that approximates the posterior. */
export interface VariationalAutoencoder {
  readonly method: "vae";
  /** The number of columns. */
  readonly size: number;
  readonly codeSize: number;
  /** For the normal family, the standard deviation of a value given the code. */
  readonly noiseSd?: number;
  /** The approximate posterior of a row's code: independent normals. */
  encode(row: ArrayLike<number | null> | number): { mean: Float64Array; sd: Float64Array };
  /** The mean of a row given its code. */
  decode(code: ArrayLike<number> | number): Float64Array;
  /** A new row, with its observation noise. */
  sample(random: Random): Float64Array;
  score(data: Rows, options?: VariationalScoreOptions): VariationalScore;
  /** Plain JSON for {@link loadVariationalAutoencoder}. */
  save(): Snapshot;
}

const KIND = "variational-autoencoder";

/**
 * Fits a variational autoencoder by ascending the evidence lower bound, whose negative for a row is the loss.
 * Missing values are integrated out. Kingma and Welling, "Auto-Encoding Variational Bayes", 2014.
 *
 * @example
 * ```ts
 * import { trainVariationalAutoencoder } from "@seqbayes/neural";
 *
 * const rows = [[0, 0.1], [1, 0.9], [2, NaN], [3, 3.2]];
 * const model = trainVariationalAutoencoder(rows, { codeSize: 1, iterations: 50, seed: 1 });
 * model.score(rows, { seed: 1 }).lowerBound;
 * ```
 */
export function trainVariationalAutoencoder(
  data: Rows,
  options: VariationalAutoencoderOptions,
): Trained<VariationalAutoencoder> {
  const caller = "trainVariationalAutoencoder";
  const codeSize = wholeNumber("codeSize", options?.codeSize);
  checkOptionNames(caller, options, [...DENSITY_OPTIONS, "codeSize", "family"]);
  const settings = readTrainingOptions(options, { learningRate: 0.003 });
  const family = oneOf("family", options.family ?? "normal", ["normal", "bernoulli", "poisson"]);
  const rows = readValues(`${caller}: data`, data, family);
  const width = rows[0].length;
  const held = options.validation && readValues(`${caller}: validation`, options.validation, family, width);
  const scaling = scalingOf(caller, rows, family === "normal" ? "common" : "none");
  const design = { family, codeSize, hidden: readHidden(options, [64]), ...scaling };
  const { weights, report } = trainOnRows(
    caller,
    variationalProblem(design),
    { rows, held },
    options,
    settings,
  );
  return { ...create(design, weights), training: report };
}

/** Opens a saved variational autoencoder, given as the object or as its JSON text. */
export function loadVariationalAutoencoder(saved: Snapshot | string): VariationalAutoencoder {
  const { design, weights } = openWeights(KIND, saved);
  checkWeights(weights, variationalProblem(design as VariationalDesign));
  return create(design as VariationalDesign, weights);
}

function create(design: VariationalDesign, weights: Weights): VariationalAutoencoder {
  const { family, codeSize, centre, spread } = design;
  const law = OBSERVATION_LAWS[family];
  const [encoder, decoder] = [plainLayers(weights, "encoder"), plainLayers(weights, "decoder")];
  const noiseSd = family === "normal" ? Math.exp(weights["noise.logSd"][0]) * spread[0] : undefined;
  const decode = (code: ArrayLike<number> | number): Float64Array =>
    restore(applyLayers(decoder, readPoint("decode", code, codeSize)).map(law.mean), design);
  return {
    method: "vae",
    size: centre.length,
    codeSize,
    noiseSd,
    encode(row) {
      const x = standardize(readValues("encode", [row], family, centre.length)[0], design).map(
        (value) => value || 0,
      );
      const outputs = applyLayers(encoder, family === "poisson" ? x.map(Math.log1p) : x);
      return { mean: outputs.slice(0, codeSize), sd: outputs.slice(codeSize).map(Math.exp) };
    },
    decode,
    sample: (random) =>
      decode(Array.from({ length: codeSize }, () => random.normal())).map((mean) =>
        law.draw(mean, noiseSd ?? 0, random),
      ),
    score: (data, options = {}) => score(design, weights, data, options),
    save: () => saveWeights(KIND, design, weights),
  };
}

function score(
  design: VariationalDesign,
  weights: Weights,
  data: Rows,
  options: VariationalScoreOptions,
): VariationalScore {
  checkOptionNames("score", options, ["draws", "seed", "random", "onProgress", "signal"]);
  const draws = wholeNumber("draws", options.draws ?? 100, 2);
  const { random, seed } = resolveRandom(options);
  const rows = readValues("score: data", data, design.family, design.centre.length);
  const problem = variationalProblem(design);
  const inputs = problem.inputs(rows);
  const progress = trackProgress(options, "scoring", draws);
  const [means, squares] = [new Float64Array(rows.length), new Float64Array(rows.length)];
  const logSums = new Float64Array(rows.length).fill(-Infinity);
  withCompiler((compiler) => {
    const weigh = compiler.forward((traced, given) => ({ logWeights: problem.logWeights(traced, given) }));
    for (let draw = 1; draw <= draws; draw++) {
      weigh(weights, { ...inputs, ...problem.noise(rows.length, random) }).logWeights.data.forEach(
        (value, i) => {
          if (!Number.isFinite(value)) {
            throw new NumericalError(
              `score: the networks overflow at row ${i}, which is far beyond the training data`,
            );
          }
          const gap = value - means[i];
          means[i] += gap / draw;
          squares[i] += gap * (value - means[i]);
          logSums[i] = Math.max(value, logSums[i]) + Math.log1p(Math.exp(-Math.abs(value - logSums[i])));
        },
      );
      progress(draw);
    }
  });
  const total = (values: Float64Array): number => values.reduce((sum, value) => sum + value);
  return {
    lowerBound: total(means),
    lowerBoundStandardError: Math.sqrt(total(squares) / (draws * (draws - 1))),
    logLikelihood: total(logSums) - rows.length * Math.log(draws),
    ...(seed !== undefined && { seed }),
  };
}

function readValues(
  what: string,
  data: unknown,
  family: VariationalDesign["family"],
  width?: number,
): Float64Array[] {
  const [low, high] = OBSERVATION_LAWS[family].range;
  const refuse = (value: number): string | false =>
    (value < low || value > high) && `${family} values lie from ${low} to ${high}`;
  return readRows(what, data, { width, missing: true, refuse });
}
