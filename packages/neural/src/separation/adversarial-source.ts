import type { Random } from "@seqbayes/distributions";
import {
  checkOptionNames,
  DataError,
  oneOf,
  OptionError,
  positiveNumber,
  wholeNumber,
} from "@seqbayes/models";
import type { Trained, Weights } from "../core/api.js";
import { fromRows, mapValues, minibatches, normalBlock, takeRows, type Block } from "../core/block.js";
import { withCompiler, type Loss } from "../core/compiler.js";
import type { Layer } from "../core/layers.js";
import { isComplete } from "../core/read-data.js";
import type { Tensor, Tensors } from "../core/tensor.js";
import { train, type Phase } from "../core/train.js";
import { readTrainingOptions, TRAINING_OPTIONS } from "../core/training-options.js";
import type { AdversarialSourceOptions, Recordings, SourceModel } from "./api.js";
import { readRecordings } from "./magnitudes.js";
import { sourceModel } from "./source-model.js";
import { sourceNetwork, type SourceDesign } from "./source-network.js";

type AdversarialDesign = Extract<SourceDesign, { method: "gan-sep" }>;

const RATE = 0.005;
const OPTIONS = [
  ...TRAINING_OPTIONS,
  "variant",
  "latent",
  "units",
  "criticUnits",
  "criticSteps",
  "criticLimit",
  "batchSize",
];

/**
 * Trains a generator of one source's frames, softplus(W softplus(V h))², against a critic (Subakan, "Generative
 * modeling of sequential data", 2018, chapter 5). It needs no law for the noise of a frame. Frames with a missing
 * bin are left out. The losses reported are the generator's, which say little about its quality.
 *
 * The thesis has no square, and a tanh critic of the magnitudes themselves within ±0.01. In a short run that
 * generator learns little but the mean frame. Here the critic has rectifiers, reads roots, and has wider limits.
 */
export function trainAdversarialSource(
  data: Recordings,
  options: AdversarialSourceOptions = {},
): Trained<SourceModel> {
  const caller = "trainAdversarialSource";
  checkOptionNames(caller, options, OPTIONS);
  const settings = readTrainingOptions(options, {
    optimizer: "rmsprop",
    learningRate: RATE,
    finalLearningRate: (options.learningRate ?? RATE) / 10,
  });
  const { random } = settings;
  const { recordings, level } = readRecordings(`${caller}: data`, data);
  const complete = recordings.flat().filter(isComplete);
  if (complete.length === 0) throw new DataError(`${caller}: every frame has a missing bin`);
  const design = readDesign(options, complete[0].length, level);
  const size = wholeNumber("batchSize", options.batchSize ?? 64);
  const [table, next] = [fromRows(complete), minibatches(complete.length, size, random)];
  const real = (): Block => takeRows(table, next());
  const noise = (): Block =>
    design.variant === "autoencoding" ? rootsOf(real()) : normalBlock([size, design.latent], random);
  const { steps, limit } = readCritic(design, options);
  const losses = adversarialLosses(design);
  const { weights, report } = withCompiler((compiler) => {
    const critic: Phase = {
      objective: compiler.gradient(losses.critic),
      batch: () => ({ real: real(), noise: noise() }),
      trains: isCritic,
      repeats: steps,
      constrain: (current) => clipCritic(current, limit),
    };
    const generator: Phase = {
      objective: compiler.gradient(losses.generator),
      batch: () => ({ noise: noise() }),
      trains: (name) => !isCritic(name),
    };
    return train(caller, startAdversaries(design, complete, limit, random), [critic, generator], settings);
  });
  return { ...sourceModel(design, weights), training: report };
}

/** What each adversary lowers, on `real` frames and the generator's `noise`. */
export function adversarialLosses(design: AdversarialDesign): { critic: Loss; generator: Loss } {
  const network = sourceNetwork(design);
  const judge = (weights: Tensors, frames: Tensor): Tensor =>
    (network.critic as Layer).apply(weights, frames);
  const ofFakes = (weights: Tensors, noise: Tensor): Tensor =>
    judge(weights, network.decode(weights, network.encode(weights, noise)));
  return {
    critic: (weights, { real, noise }) =>
      approval(design, judge(weights, real))
        .add(approval(design, ofFakes(weights, noise).neg()))
        .neg(),
    generator: (weights, { noise }) => approval(design, ofFakes(weights, noise)).neg(),
  };
}

/** The mean of a critic's outputs, or for the plain GAN of the log-probabilities whose log-odds they are. */
export function approval({ variant }: AdversarialDesign, outputs: Tensor): Tensor {
  return (variant === "plain" ? outputs.neg().softplus().neg() : outputs).mean();
}

function readDesign(options: AdversarialSourceOptions, bins: number, level: number): AdversarialDesign {
  const variant = oneOf("variant", options.variant ?? "wasserstein", [
    "wasserstein",
    "autoencoding",
    "plain",
  ]);
  if (variant === "autoencoding" && options.latent !== undefined) {
    throw new OptionError('the variant "autoencoding" reads real frames; leave out latent');
  }
  return {
    method: "gan-sep",
    variant,
    bins,
    level,
    latent: wholeNumber("latent", variant === "autoencoding" ? bins : (options.latent ?? 32)),
    components: wholeNumber("units", options.units ?? 100),
    criticUnits: wholeNumber("criticUnits", options.criticUnits ?? 90),
  };
}

function readCritic(
  { variant }: AdversarialDesign,
  options: AdversarialSourceOptions,
): { steps: number; limit: number } {
  if (variant === "plain" && options.criticLimit !== undefined) {
    throw new OptionError('the variant "plain" does not clip its critic; leave out criticLimit');
  }
  return {
    steps: wholeNumber("criticSteps", options.criticSteps ?? 2),
    limit: variant === "plain" ? Infinity : positiveNumber("criticLimit", options.criticLimit ?? 0.1),
  };
}

/** A generator whose biases give the mean root of each bin, and a critic that is spread over its limits. */
function startAdversaries(
  design: AdversarialDesign,
  frames: readonly Float64Array[],
  limit: number,
  random: Random,
): Weights {
  const weights = mapValues(sourceNetwork(design).initial(random), (values, name) =>
    isCritic(name) && limit < Infinity ? values.map(() => limit * (2 * random.uniform() - 1)) : values,
  );
  weights["decoder.bias"] = weights["decoder.bias"].map((_, j) => {
    const root = frames.reduce((sum, frame) => sum + Math.sqrt(frame[j]), 0) / frames.length;
    // The inverse of softplus, kept off the flat part, where a silent bin could never learn.
    const target = Math.max(root, 0.01);
    return target + Math.log(-Math.expm1(-target));
  });
  return weights;
}

/** What an autoencoding generator reads. */
export function rootsOf({ data, shape }: Block): Block {
  return { data: data.map(Math.sqrt), shape };
}

function isCritic(name: string): boolean {
  return name.startsWith("critic.");
}

function clipCritic(weights: Weights, limit: number): void {
  for (const [name, values] of Object.entries(weights)) {
    if (!isCritic(name)) continue;
    for (let i = 0; i < values.length; i++) values[i] = Math.min(Math.max(values[i], -limit), limit);
  }
}
