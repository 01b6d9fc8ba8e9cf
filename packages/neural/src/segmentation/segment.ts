import type { Random } from "@seqbayes/distributions";
import { addScaled, logSumExp } from "@seqbayes/linalg";
import type { RunOptions, Snapshot } from "@seqbayes/models";
import { checkOptionNames, oneOf, resolveRandom, trackProgress, wholeNumber } from "@seqbayes/models";
import type { Weights } from "../core/api.js";
import { normalBlock } from "../core/block.js";
import { evaluate, withCompiler } from "../core/compiler.js";
import { readSequences } from "../core/read-data.js";
import { standardizeAll } from "../core/scaling.js";
import { checkWeights, openWeights, saveWeights } from "../core/storage.js";
import type { Segmentation, Segmenter, SegmentOptions } from "./api.js";
import type { Design } from "./design.js";
import { drawPath, type NoiseLaw, readNoiseLaw } from "./encoder.js";
import { MEMORY, remember } from "./memory.js";
import { chainNetwork, PATH } from "./network.js";
import { particlePass } from "./particle-pass.js";
import { type ChainRows, chainRows, gapWarnings, logUnits } from "./rows.js";
import { mostProbable, sumClasses } from "./sum-classes.js";

/** A model with its weights, on checked rows. */
export interface Problem {
  readonly design: Design;
  readonly weights: Weights;
  readonly rows: ChainRows;
}

/** What a pass finds, for the standardised rows. */
interface Pass extends Pick<
  Segmentation,
  "method" | "logLikelihood" | "lowerBound" | "lowerBoundStandardError" | "seed"
> {
  readonly marginals: Float64Array;
  readonly warnings?: readonly string[];
}

const KIND = "segmenter";

export function createSegmenter(design: Design, weights: Weights): Segmenter {
  return {
    method: design.method,
    classes: design.classes,
    segment(data, options = {}) {
      const sequences = standardizeAll(
        readSequences("segment: data", data, { width: design.centre.length }),
        design,
      );
      const found = segmentRows({ design, weights, rows: chainRows(design, sequences) }, options);
      return design.lagged ? { ...found, warnings: [...found.warnings, ...gapWarnings(sequences)] } : found;
    },
    save: () => saveWeights(KIND, { ...design }, weights),
  };
}

/**
 * Opens what a segmenter's `save` gave, as the object or its JSON text.
 * @throws SnapshotError when it is damaged, or holds something else.
 */
export function loadSegmenter(saved: Snapshot | string): Segmenter {
  const { design: stored, weights } = openWeights(KIND, saved);
  const design = stored as unknown as Design;
  checkWeights(weights, chainNetwork(design));
  return createSegmenter(design, weights);
}

/** `segment`, once the data are read. */
export function segmentRows(problem: Problem, options: SegmentOptions): Segmentation {
  const { design, rows } = problem;
  const { marginals, warnings = [], ...pass } = choosePass(problem, options);
  const units = logUnits(design, rows);
  const labels = mostProbable(marginals, design.classes);
  const { lowerBound } = pass;
  return {
    ...pass,
    logLikelihood: pass.logLikelihood + units,
    ...(lowerBound !== undefined && { lowerBound: lowerBound + units }),
    labels,
    probabilities: Array.from(labels, (_, row) =>
      marginals.subarray(row * design.classes, (row + 1) * design.classes),
    ),
    warnings,
  };
}

function choosePass(problem: Problem, options: SegmentOptions): Pass {
  const common = ["seed", "random", "onProgress", "signal"];
  if (problem.design.path !== "latent") {
    checkOptionNames(`segment with ${problem.design.method}`, options, common);
    return exactPass(problem, options);
  }
  const method = oneOf("method", options.method ?? "tmc-smc", ["tmc-smc", "tmc-vi"]);
  const sequential = method === "tmc-smc";
  checkOptionNames(`segment with ${method}`, options, [
    ...common,
    "method",
    "particles",
    ...(sequential ? ["lag"] : []),
  ]);
  const particles = wholeNumber("particles", options.particles ?? (sequential ? 100 : 20), 2);
  const lag = wholeNumber("lag", options.lag ?? 50);
  const { random, seed } = resolveRandom(options);
  const { design, weights, rows } = problem;
  const network = chainNetwork(design);
  const law = readNoiseLaw(evaluate(network.encoder, weights, rows).law, rows.follows);
  const named = { method, ...(seed !== undefined && { seed }) };
  if (!sequential) return { ...named, ...encoderPass(problem, law, particles, random, options) };
  const { leastSize, ...pass } = withCompiler((compiler) => {
    const tables = compiler.forward((given, inputs) => ({ joint: network.across(given, inputs).joint }));
    const plan = { ...options, classes: design.classes, particles, lag, random };
    return particlePass((inputs) => tables(weights, inputs), rows, law, plan);
  });
  const collapse = `The effective sample size fell to ${leastSize.toPrecision(2)} of ${particles}. Use more particles, or look for an outlier.`;
  return { ...named, ...pass, warnings: leastSize < Math.min(2, particles / 10) ? [collapse] : [] };
}

function exactPass({ design, weights, rows }: Problem, options: RunOptions): Pass {
  const report = trackProgress(options, "segmenting", 1);
  const path: Weights =
    design.path === "memory" ? { [PATH]: remember(weights[MEMORY], rows, design.size) } : {};
  const { joint } = evaluate(chainNetwork(design).along, { ...weights, ...path }, rows);
  const { logLikelihood, marginals } = sumClasses(Float64Array.from(joint.data), design.classes);
  report(1);
  return { method: design.method, logLikelihood, marginals };
}

/** Averages the exact class probabilities over independent paths of the noise from the encoder. */
function encoderPass(
  { design, weights, rows }: Problem,
  law: NoiseLaw,
  paths: number,
  random: Random,
  options: RunOptions,
): Omit<Pass, "method"> {
  const report = trackProgress(options, "segmenting", paths);
  const marginals = new Float64Array(law.follows.length * design.classes);
  const logWeights = withCompiler((compiler) => {
    const tables = compiler.forward(chainNetwork(design).along);
    return Array.from({ length: paths }, (_, index) => {
      const { path, logDensity } = drawPath(law, normalBlock([law.means.length], random).data);
      const { joint } = tables({ ...weights, [PATH]: path }, rows);
      const posterior = sumClasses(Float64Array.from(joint.data), design.classes);
      addScaled(marginals, posterior.marginals, 1 / paths);
      report(index + 1);
      return posterior.logLikelihood - logDensity;
    });
  });
  const estimate = logWeights.reduce((sum, term) => sum + term) / paths;
  const squares = logWeights.reduce((sum, term) => sum + (term - estimate) ** 2, 0);
  return {
    marginals,
    logLikelihood: logSumExp(logWeights) - Math.log(paths),
    lowerBound: estimate,
    lowerBoundStandardError: Math.sqrt(squares / (paths * (paths - 1))),
  };
}
