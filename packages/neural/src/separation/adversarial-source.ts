import { checkOptionNames, DataError, oneOf, OptionError, wholeNumber } from "@seqbayes/models";
import type { Weights } from "../core/api.js";
import { fromRows, minibatches, normalBlock, takeRows, type Block } from "../core/block.js";
import { withCompiler, type Loss } from "../core/compiler.js";
import type { Layer } from "../core/layers.js";
import type { Tensor, Tensors } from "../core/tensor.js";
import { train, type Phase } from "../core/train.js";
import { readTrainingOptions, TRAINING_OPTIONS } from "../core/training-options.js";
import type { AdversarialSourceOptions, Magnitudes, SourceModel } from "./api.js";
import { readRecordings } from "./magnitudes.js";
import { sourceModel } from "./source-model.js";
import { sourceNetwork, type SourceDesign } from "./source-network.js";

type AdversarialDesign = Extract<SourceDesign, { method: "gan-sep" }>;

const OPTIONS = [...TRAINING_OPTIONS, "variant", "latent", "units", "criticUnits", "batchSize"];
const CRITIC_LIMIT = 0.01;

/**
 * Trains a generator of one source's frames, softplus(W softplus(V h)), against a critic (Subakan, "Generative
 * modeling of sequential data", 2018, chapter 5). It needs no law for the noise of a frame. Frames with a missing
 * bin are left out. The losses reported are the generator's, which say little about its quality.
 */
export function trainAdversarialSource(
  spectrograms: readonly Magnitudes[],
  options: AdversarialSourceOptions = {},
): Required<SourceModel> {
  const caller = "trainAdversarialSource";
  checkOptionNames(caller, options, OPTIONS);
  const settings = readTrainingOptions(options, { optimizer: "rmsprop" });
  const { random } = settings;
  const { recordings, level } = readRecordings(`${caller}: spectrograms`, spectrograms);
  const complete = recordings.flat().filter((frame) => !frame.some(Number.isNaN));
  if (complete.length === 0) throw new DataError(`${caller}: every frame has a missing bin`);
  const design = readDesign(options, complete[0].length, level);
  const size = wholeNumber("batchSize", options.batchSize ?? 64);
  const [table, next] = [fromRows(complete), minibatches(complete.length, size, random)];
  const real = (): Block => takeRows(table, next());
  const noise = design.variant === "autoencoding" ? real : () => normalBlock([size, design.latent], random);
  const losses = adversarialLosses(design);
  const { weights, report } = withCompiler((compiler) => {
    const critic: Phase = {
      objective: compiler.gradient(losses.critic),
      batch: () => ({ real: real(), noise: noise() }),
      trains: isCritic,
      ...(design.variant !== "plain" && { repeats: 5, constrain: clipCritic }),
    };
    const generator: Phase = {
      objective: compiler.gradient(losses.generator),
      batch: () => ({ noise: noise() }),
      trains: (name) => !isCritic(name),
    };
    return train(caller, sourceNetwork(design).initial(random), [critic, generator], settings);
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
    latent: wholeNumber("latent", options.latent ?? bins),
    components: wholeNumber("units", options.units ?? 100),
    criticUnits: wholeNumber("criticUnits", options.criticUnits ?? 90),
  };
}

function isCritic(name: string): boolean {
  return name.startsWith("critic.");
}

function clipCritic(weights: Weights): void {
  for (const [name, values] of Object.entries(weights)) {
    if (!isCritic(name)) continue;
    for (let i = 0; i < values.length; i++)
      values[i] = Math.min(Math.max(values[i], -CRITIC_LIMIT), CRITIC_LIMIT);
  }
}
