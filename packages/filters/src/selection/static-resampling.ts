import { readParticle, writeParticle } from "@seqbayes/linalg";
import { checkOptionNames } from "@seqbayes/models";
import { BlockFilter, type BlockOptions, type BlockVariant } from "./block-filter.js";
import { feynmanKacModel, sampleAfter, type WeightedSample } from "./feynman-kac.js";
import type {
  IndependentResamplingOptions,
  SemiIndependentResamplingOptions,
} from "./independent-resampling.js";
import { reweights } from "./independent-resampling.js";
import { type StaticTarget, type TargetPoint, TargetReader } from "./static-target.js";

/**
 * Draws from a static target with the law that importance resampling gives each point, but independently, and so
 * with no duplicates. It draws particles² candidates. Petetin, "Generative models for time series data", 2023,
 * algorithm 2.5.
 *
 * @example
 * ```ts
 * import { normal } from "@seqbayes/distributions";
 * import { independentResampling } from "@seqbayes/filters";
 *
 * const target = { proposal: normal(0, 2), logDensity: (x: number) => -(x ** 4) };
 * const { points, weights } = independentResampling(target, { reweight: true, seed: 1 });
 * ```
 */
export function independentResampling<Point extends TargetPoint>(
  target: StaticTarget<Point>,
  options: Omit<IndependentResamplingOptions, "forward"> = {},
): WeightedSample {
  const reweight = reweights(options);
  const method = reweight ? "isir-w" : "isir";
  checkOptionNames(method, options, ["particles", "seed", "random", "reweight"]);
  return resampleTarget(target, options, { method, reweight });
}

/** As {@link independentResampling}, but each set of candidates copies an earlier one and redraws only some. */
export function semiIndependentResampling<Point extends TargetPoint>(
  target: StaticTarget<Point>,
  options: Omit<SemiIndependentResamplingOptions, "forward"> = {},
): WeightedSample {
  checkOptionNames("semi-isir", options, ["particles", "seed", "random", "redraws", "blocks"]);
  return resampleTarget(target, options, { method: "semi-isir", semi: options });
}

/** A static target is the first time of a Feynman-Kac model that starts from the proposal. */
function resampleTarget<Point extends TargetPoint>(
  target: StaticTarget<Point>,
  options: BlockOptions,
  variant: BlockVariant,
): WeightedSample {
  const reader = new TargetReader(variant.method, target);
  const vector = new Float64Array(reader.size);
  const model = feynmanKacModel({
    states: Array.from(vector, (_, k) => `x[${k}]`),
    initial(out, random) {
      for (let i = 0; i < out.length / vector.length; i++) {
        reader.draw(vector, random);
        writeParticle(out, i, vector);
      }
    },
    transition: (out, previous) => out.set(previous),
    logPotential(out, states) {
      for (let i = 0; i < out.length; i++) {
        readParticle(vector, states, i);
        out[i] = reader.logTarget(vector) - reader.logProposal(vector);
      }
    },
  });
  const sample = sampleAfter(new BlockFilter(model, options, variant), 1);
  if (sample.warnings.length === 0) return sample;
  const fault = sample.impossibleAt === undefined ? "The weights collapsed" : "All weights were zero";
  return { ...sample, warnings: [`${fault}. Use more particles, or a proposal nearer to the target.`] };
}
