import {
  checkOptionNames,
  DataError,
  numberBetween,
  oneOf,
  positiveNumber,
  wholeNumber,
} from "@seqbayes/models";
import type { SequenceData, Trained, TrainingReport, Weights } from "../core/api.js";
import { normalBlock } from "../core/block.js";
import { withCompiler } from "../core/compiler.js";
import { readSequences } from "../core/read-data.js";
import { scalingOf, standardizeAll } from "../core/scaling.js";
import { train } from "../core/train.js";
import { readTrainingOptions, TRAINING_OPTIONS } from "../core/training-options.js";
import type { Segmenter, SegmenterMethod, SegmenterOptions } from "./api.js";
import { type Design, TRAITS } from "./design.js";
import { chainNetwork } from "./network.js";
import { type ChainBatch, chainObjective } from "./objective.js";
import { chainRows, type Sequences } from "./rows.js";
import { createSegmenter, segmentRows } from "./segment.js";
import { hiddenMarkovStart, pairwiseStart } from "./starts.js";

const CALLER = "trainSegmenter";
const OWN_OPTIONS = {
  none: [],
  memory: ["memory"],
  latent: ["latent", "samples", "priorWeight", "guidance"],
} as const;

/**
 * Learns to sort the rows of a sequence into classes, with no labels to learn from. It fits a linear pairwise or triplet
 * Markov chain first. A deep method then freezes that, and trains networks that correct it, so that the classes
 * keep their meaning. Gangloff, Morales and Petetin, "Deep parameterizations of pairwise and triplet Markov models
 * for unsupervised classification of sequential data", 2023.
 *
 * Every method but `mtmc` and `deep-mtmc` is conditional on the row before: the first row of a sequence, and a row
 * after one with a missing value, count as missing.
 *
 * @example
 * ```ts
 * import { trainSegmenter } from "@seqbayes/neural";
 *
 * const data = Array.from({ length: 200 }, (_, t) => Math.sin(t * t) + (t % 50 < 25 ? 0 : 3));
 * const segmenter = trainSegmenter(data, { method: "deep-spmc", iterations: 10, seed: 1 });
 * segmenter.segment(data).labels;
 * ```
 */
export function trainSegmenter(data: SequenceData, options: SegmenterOptions = {}): Trained<Segmenter> {
  const given = readSequences(`${CALLER}: data`, data);
  const design = readDesign(given, options);
  const settings = readTrainingOptions(options, { iterations: 100, learningRate: 0.01, clipNorm: 1 });
  const drawn = design.path === "latent";
  const terms = {
    samples: wholeNumber("samples", options.samples ?? 1),
    priorWeight: positiveNumber("priorWeight", options.priorWeight ?? (drawn ? 5 : 1)),
    guidance: numberBetween("guidance", options.guidance ?? (drawn ? 1 : 0), 0, Number.MAX_VALUE),
  };
  const { random, signal } = settings;
  const sequences = standardizeAll(given, design);
  const rows = chainRows(design, sequences);
  if (!rows.counted.data.includes(1))
    throw new DataError(`${CALLER}: no observed row follows a complete one, so there is nothing to fit`);
  const repeated = chainRows(design, Array.from({ length: terms.samples }, () => sequences).flat());
  const drawShape = [drawn ? repeated.values.shape[0] : 0, design.size];
  const batch = (): ChainBatch => ({ rows: repeated, draws: normalBlock(drawShape, random) });

  let weights: Weights;
  let guide: Int32Array | undefined;
  const reports: TrainingReport[] = [];
  const runStage = (model: Design): void => {
    const start = { ...chainNetwork(model).initial(random), ...weights };
    const trains = (name: string): boolean => !(model.deep && name.startsWith("linear."));
    const stage = model.deep ? "training the networks" : "training the linear model";
    const trained = withCompiler((compiler) => {
      const objective = chainObjective(compiler, model, { ...terms, guide });
      return train(CALLER, start, [{ objective, batch, trains }], settings, { stage });
    });
    weights = trained.weights;
    reports.push(trained.report);
  };

  const linear: Design = {
    ...design,
    deep: false,
    ...(design.path === "memory" && { path: "none", size: 0 }),
  };
  if (linear.path === "none" && design.centre.length === 1)
    weights = pairwiseStart(linear, sequences, settings);
  else {
    ({ weights, labels: guide } = hiddenMarkovStart(linear, sequences, settings));
    runStage(linear);
  }
  if (design.deep) {
    if (terms.guidance > 0)
      guide = segmentRows({ design: linear, weights, rows }, { method: "tmc-vi", random, signal }).labels;
    runStage(design);
  }

  return { ...createSegmenter(design, weights), training: reports[reports.length - 1] };
}

function readDesign(sequences: Sequences, options: SegmenterOptions): Design {
  const method = oneOf("method", options.method ?? "deep-spmc", Object.keys(TRAITS) as SegmenterMethod[]);
  const traits = TRAITS[method];
  const known = [...TRAINING_OPTIONS, "method", "classes", "units", ...OWN_OPTIONS[traits.path]];
  checkOptionNames(`${CALLER} with ${method}`, options, known);
  const sizes = {
    none: 0,
    memory: 2 * wholeNumber("memory", options.memory ?? 5),
    latent: wholeNumber("latent", options.latent ?? 1),
  };
  return {
    ...traits,
    method,
    classes: wholeNumber("classes", options.classes ?? 2, 2),
    units: wholeNumber("units", options.units ?? 32),
    size: sizes[traits.path],
    ...scalingOf(CALLER, sequences.flat(), "own"),
  };
}
