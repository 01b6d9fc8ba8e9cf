import { NumericalError, type Stored } from "@seqbayes/models";
import { sumOf } from "../core/read-numbers.js";
import type { MixtureBelief, MixtureEstimate } from "./api.js";
import { Block } from "./block.js";

/** A component that is less responsible than this for a point does not learn from it. */
export const NEGLIGIBLE = 1e-12;

/** Turns log weights into probabilities, in place, and returns the log of their sum. */
export function softmax(weights: Float64Array): number {
  let largest = -Infinity;
  let total = 0;
  for (let k = 0; k < weights.length; k++) largest = Math.max(largest, weights[k]);
  if (!Number.isFinite(largest))
    throw new NumericalError("the point is too far from every component for its density to be computed");
  for (let k = 0; k < weights.length; k++) total += weights[k] = Math.exp(weights[k] - largest);
  for (let k = 0; k < weights.length; k++) weights[k] /= total;
  return largest + Math.log(total);
}

/** The state that every method works on: a {@link MixtureBelief} in a form that can be updated. */
export class Mixture {
  readonly concentration: Float64Array;
  readonly components: readonly (readonly Block[])[];
  /** Of the point last weighed. */
  readonly responsibilities: Float64Array;
  /** Kept here for the methods, so that it is saved with the rest. */
  logLikelihood = 0;

  /** @param density "gaussian" reads the belief as point estimates. */
  constructor(
    start: MixtureBelief,
    readonly density: "student" | "gaussian" = "student",
  ) {
    this.concentration = Float64Array.from(start.concentration);
    this.responsibilities = new Float64Array(this.concentration.length);
    this.components = start.components.map((laws) => {
      let end = 0;
      return laws.map((law) => new Block(law, (end += law.mean.length) - law.mean.length));
    });
  }

  /** Shows the point to every block, fills the responsibilities, and returns its log predictive density. */
  weigh(point: Float64Array): number {
    const { concentration, components, responsibilities } = this;
    const total = sumOf(concentration);
    const isStudent = this.density === "student";
    for (let k = 0; k < components.length; k++) {
      const blocks = components[k];
      let logWeight = Math.log(concentration[k] / total);
      for (let b = 0; b < blocks.length; b++) {
        const block = blocks[b];
        block.observe(point);
        if (block.observed > 0) logWeight += isStudent ? block.logStudent() : block.logGaussian();
      }
      responsibilities[k] = logWeight;
    }
    return softmax(responsibilities);
  }

  estimate(): MixtureEstimate {
    const total = sumOf(this.concentration);
    const mean = this.components.map((blocks) => blocks.flatMap((block) => Array.from(block.mean)));
    const covariance = this.components.map((blocks, k) =>
      blocks.flatMap((block) =>
        block.law().scatter.map((row) => mean[k].map((_, j) => (row[j - block.offset] ?? 0) / block.freedom)),
      ),
    );
    return { weights: Array.from(this.concentration, (value) => value / total), mean, covariance };
  }

  belief(): MixtureBelief {
    return {
      concentration: Array.from(this.concentration),
      components: this.components.map((blocks) => blocks.map((block) => block.law())),
    };
  }

  save(): Stored {
    const blocks = this.components.flat().map((block) => block.save());
    return { concentration: this.concentration.slice(), blocks, logLikelihood: this.logLikelihood };
  }

  load(saved: Stored): void {
    this.concentration.set(saved.concentration as Float64Array);
    this.components.flat().forEach((block, b) => block.load((saved.blocks as Float64Array[])[b]));
    this.logLikelihood = saved.logLikelihood as number;
  }
}
