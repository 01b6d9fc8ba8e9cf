import type { Random } from "@seqbayes/distributions";
import {
  checkOptionNames,
  DataError,
  ModelError,
  numberBetween,
  OptionError,
  showValue,
} from "@seqbayes/models";
import type { Weights } from "../core/api.js";
import { normalBlock, toRows, type Block } from "../core/block.js";
import { withCompiler, type Compiler, type Forward, type Objective } from "../core/compiler.js";
import { readRows } from "../core/read-data.js";
import type { Tensor, Tensors } from "../core/tensor.js";
import { train } from "../core/train.js";
import { readTrainingOptions, TRAINING_OPTIONS } from "../core/training-options.js";
import { approval, rootsOf } from "./adversarial-source.js";
import type { Magnitudes, Separation, SeparationOptions, SourceModel } from "./api.js";
import { divergence, divide, packExcerpts, refuse } from "./magnitudes.js";
import { openSource } from "./source-model.js";
import { sourceNetwork, type SourceDesign } from "./source-network.js";
import { throughCodes } from "./through-codes.js";

type Opened = ReturnType<typeof openSource>;
type Penalties = Pick<SeparationOptions, "realism" | "smoothness">;

/**
 * Splits a mixture's magnitudes among trained source models, which may be of different kinds. The networks are
 * frozen, and their inputs are moved to lower the Kullback-Leibler divergence of the sum of their outputs from
 * the mixture, less `realism` × each critic's mean, plus `smoothness` × each source's mean absolute change
 * (Subakan, "Generative modeling of sequential data", 2018, chapter 5). A missing bin is left out of the
 * divergence, and so filled in by the models.
 *
 * @example
 * ```ts
 * import { separateSources, trainSourceAutoencoder } from "@seqbayes/neural";
 *
 * const options = { encoder: "dense", components: 1, iterations: 20, seed: 1 } as const;
 * const models = [[[2, 0]], [[0, 2]]].map((frames) => trainSourceAutoencoder(frames, options));
 * const { sources } = separateSources(models, [[2, 2]], { iterations: 20, seed: 1 });
 * ```
 */
export function separateSources(
  models: readonly SourceModel[],
  mixture: Magnitudes,
  options: SeparationOptions = {},
): Separation {
  const caller = "separateSources";
  checkOptionNames(caller, options, [...TRAINING_OPTIONS, "realism", "smoothness"]);
  const settings = readTrainingOptions(options, { iterations: 300, learningRate: 0.05, clipNorm: 10 });
  const opened = openModels(models);
  const designs = opened.map(({ design }) => design);
  const what = `${caller}: mixture`;
  const rows = readRows(what, mixture, { width: designs[0].bins, missing: true, refuse });
  if (rows.every((row) => row.every(Number.isNaN))) throw new DataError(`${what} has no observed value`);
  const level = meanLevel(designs);
  const batch = packExcerpts([divide(rows, level)], rows.length);
  return withCompiler((compiler) => {
    const { objective, render } = compileSeparation(compiler, designs, options);
    const phase = { objective, batch: () => batch, trains: (name: string) => name.startsWith("input.") };
    const start = startSeparation(opened, batch.frames, settings.random);
    const { weights, report } = train(caller, start, [phase], settings, { stage: "separating" });
    const sources = Object.values(render(weights, batch)).map(({ data, shape }) =>
      divide(toRows({ data, shape: shape.slice(1) }), 1 / level),
    );
    return { sources, search: report };
  });
}

/** The loss, and the sources' magnitudes. The `frames` of the mixture and the sources are in mean levels. */
export function compileSeparation(
  compiler: Compiler,
  designs: readonly SourceDesign[],
  { realism, smoothness }: Penalties,
): { objective: Objective; render: Forward } {
  if (realism !== undefined && designs.every(({ method }) => method !== "gan-sep")) {
    throw new OptionError("realism needs an adversarial model, since autoencoders have no critic");
  }
  const trust = numberBetween("realism", realism ?? 0.1, 0, Infinity);
  const sources = designs.map((design, k) => ({
    design,
    network: sourceNetwork(design, `${k}.`),
    input: (weights: Tensors, { frames }: Tensors) =>
      weights[`input.${k}`].reshape(frames.shape.with(-1, -1)),
    gain: design.level / meanLevel(designs),
    stiffness: numberBetween(
      "smoothness",
      smoothness ?? (design.method === "gan-sep" ? 0.1 : 0),
      0,
      Infinity,
    ),
  }));
  const decode = (weights: Tensors, codes: Tensor[]): Tensor[] =>
    sources.map(({ network }, k) => network.decode(weights, codes[k]));
  const scaled = (outputs: Tensor[]): Tensor[] => outputs.map((output, k) => output.mul(sources[k].gain));
  const { forward, gradient } = throughCodes(compiler, sources);
  return {
    render: forward((weights, _, codes) => Object.fromEntries(scaled(decode(weights, codes)).entries())),
    objective: gradient((weights, { frames, seen }, codes) => {
      const [outputs, time] = [decode(weights, codes), frames.shape[1]];
      let loss = divergence(
        frames,
        scaled(outputs).reduce((sum, output) => sum.add(output)),
        seen,
      );
      sources.forEach(({ design, network: { critic }, stiffness }, k) => {
        const own = outputs[k];
        if (critic && design.method === "gan-sep") {
          loss = loss.sub(approval(design, critic.apply(weights, own)).mul(trust));
        }
        if (stiffness > 0 && time > 1) {
          loss = loss.add(
            own
              .slice(1, 1, time)
              .sub(own.slice(1, 0, time - 1))
              .abs()
              .mean()
              .mul(stiffness),
          );
        }
      });
      return loss;
    }),
  };
}

/** All models' weights, and their first inputs: noise, or else an equal share of the mixture. */
export function startSeparation(opened: readonly Opened[], mixture: Block, random: Random): Weights {
  const level = meanLevel(opened.map(({ design }) => design));
  return Object.fromEntries(
    opened.flatMap(({ design, weights }, k) => {
      const share = {
        ...mixture,
        data: mixture.data.map((value) => (value * level) / (design.level * opened.length)),
      };
      const input =
        design.method !== "gan-sep"
          ? share
          : design.variant === "autoencoding"
            ? rootsOf(share)
            : normalBlock([mixture.shape[1], design.latent], random);
      return [
        [`input.${k}`, input.data],
        ...Object.entries(weights).map(([name, values]) => [`${k}.${name}`, values]),
      ];
    }),
  );
}

function openModels(models: readonly SourceModel[]): Opened[] {
  if (!Array.isArray(models) || models.length === 0) {
    throw new ModelError(
      `separateSources: models must be a list of one or more, but is ${showValue(models)}`,
    );
  }
  return models.map((model: SourceModel, k) => {
    const what = `separateSources: models[${k}]`;
    if (typeof model?.save !== "function") {
      throw new ModelError(`${what} is not a source model; open a saved one with loadSourceModel`);
    }
    const opened = openSource(model.save());
    if (model.bins !== models[0].bins)
      throw new ModelError(`${what} has ${model.bins} bins, not ${models[0].bins}`);
    return opened;
  });
}

function meanLevel(designs: readonly SourceDesign[]): number {
  return designs.reduce((sum, { level }) => sum + level, 0) / designs.length;
}
