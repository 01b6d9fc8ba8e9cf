import type { Random } from "@seqbayes/distributions";
import { checkOptionNames, numberBetween, oneOf, OptionError, wholeNumber } from "@seqbayes/models";
import type { Trained } from "../core/api.js";
import { withCompiler, type Compiler, type Objective } from "../core/compiler.js";
import { train } from "../core/train.js";
import { readTrainingOptions, TRAINING_OPTIONS } from "../core/training-options.js";
import type { Recordings, SourceAutoencoderOptions, SourceModel } from "./api.js";
import { divergence, packExcerpts, readRecordings } from "./magnitudes.js";
import { sourceModel } from "./source-model.js";
import { sourceNetwork, type SourceDesign, type SourceNetwork } from "./source-network.js";
import { throughCodes } from "./through-codes.js";

const OPTIONS = [
  ...TRAINING_OPTIONS,
  "encoder",
  "components",
  "taps",
  "units",
  "sparsity",
  "batchSize",
  "excerpt",
];

/**
 * Trains a non-negative autoencoder on clean recordings of one source, to lower the Kullback-Leibler divergence
 * of its output from its input (Subakan, "Generative modeling of sequential data", 2018, chapter 5). The weights
 * may have any sign, and a softplus follows the decoder and the feed-forward encoders. No excerpt spans two
 * recordings. A missing bin is read as 0 and left out of the loss.
 */
export function trainSourceAutoencoder(
  data: Recordings,
  options: SourceAutoencoderOptions = {},
): Trained<SourceModel> {
  const caller = "trainSourceAutoencoder";
  checkOptionNames(caller, options, OPTIONS);
  const settings = readTrainingOptions(options, { iterations: 500, learningRate: 0.005, clipNorm: 10 });
  const { recordings, level } = readRecordings(`${caller}: data`, data);
  const design = readDesign(options, recordings[0][0].length, level);
  const sparsity = numberBetween("sparsity", options.sparsity ?? 0, 0, Infinity);
  const count = wholeNumber("batchSize", options.batchSize ?? 4);
  const length = wholeNumber("excerpt", options.excerpt ?? 64);
  const network = sourceNetwork(design);
  const next = excerpts(recordings, length, settings.random);
  const { weights, report } = withCompiler((compiler) => {
    const phase = {
      objective: reconstructionObjective(compiler, network, sparsity),
      batch: () => packExcerpts(Array.from({ length: count }, next), length),
    };
    return train(caller, network.initial(settings.random), [phase], settings);
  });
  return { ...sourceModel(design, weights), training: report };
}

export function reconstructionObjective(
  compiler: Compiler,
  network: SourceNetwork,
  sparsity: number,
): Objective {
  return throughCodes(compiler, [{ network, input: (_, { frames }) => frames }]).gradient(
    (weights, { frames, seen }, [codes]) => {
      const misfit = divergence(frames, network.decode(weights, codes), seen);
      return sparsity > 0 ? misfit.add(codes.abs().mean().mul(sparsity)) : misfit;
    },
  );
}

function readDesign(options: SourceAutoencoderOptions, bins: number, level: number): SourceDesign {
  const encoder = oneOf("encoder", options.encoder ?? "convolutional", [
    "dense",
    "convolutional",
    "recurrent",
  ]);
  const shared = { bins, level, components: wholeNumber("components", options.components ?? 20) };
  const taps = wholeNumber("taps", options.taps ?? 8);
  if (encoder === "recurrent") {
    return { ...shared, method: "rcae", taps, units: wholeNumber("units", options.units ?? 3) };
  }
  if (options.units !== undefined) throw new OptionError("only the recurrent encoder has units");
  if (encoder === "convolutional") return { ...shared, method: "ccae", taps };
  if (options.taps !== undefined) throw new OptionError("the dense encoder has no taps");
  return { ...shared, method: "nae", taps: 1 };
}

/** A function that draws the excerpt round a frame chosen uniformly, moved to lie within its recording. */
function excerpts(recordings: Float64Array[][], length: number, random: Random): () => Float64Array[] {
  const places = recordings.flatMap((frames) => frames.map((_, t) => ({ frames, t })));
  return () => {
    const { frames, t } = places[random.integer(places.length)];
    const start = Math.max(0, Math.min(t - (length >> 1), frames.length - length));
    return frames.slice(start, start + length);
  };
}
