import { checkLength } from "../check.js";
import type { ScalarDistribution, VectorDistribution } from "../distribution.js";
import type { Random } from "../random.js";
import { normalCdf } from "../special/normal.js";

/** The law of a vector whose coordinates are independent. */
export interface IndependentDistribution extends VectorDistribution {
  /** The law of each coordinate. */
  readonly laws: readonly ScalarDistribution[];
  fromNoise(noise: ArrayLike<number>): number[];
}

/** A vector of independent laws of numbers, which may be of different families. */
export function independent(laws: readonly ScalarDistribution[]): IndependentDistribution {
  if (!Array.isArray(laws) || laws.length === 0)
    throw new TypeError("independent: give a list of one or more laws");
  const wrong = laws.findIndex((law) => typeof law?.quantile !== "function");
  if (wrong >= 0)
    throw new TypeError(`independent: laws[${wrong}] must be a law of numbers, such as normal(0, 1)`);
  return new Independent(laws.slice());
}

/** A draw from `law` as a rising function of one standard normal: the quantile at the same probability. */
export function fromNoise(law: ScalarDistribution, noise: number): number {
  if (law.family === "normal") return law.mean + Math.sqrt(law.variance) * noise;
  return law.quantile(Math.min(Math.max(normalCdf(noise), 1e-300), 1 - Number.EPSILON / 2));
}

class Independent implements IndependentDistribution {
  readonly family = "independent";

  constructor(readonly laws: readonly ScalarDistribution[]) {}

  get size(): number {
    return this.laws.length;
  }

  get mean(): number[] {
    return this.laws.map((law) => law.mean);
  }

  get covariance(): number[][] {
    return this.laws.map((law, i) => this.laws.map((_, j) => (i === j ? law.variance : 0)));
  }

  get singular(): boolean {
    return this.laws.some((law) => law.singular);
  }

  sample(random: Random): number[] {
    return this.laws.map((law) => law.sample(random));
  }

  fromNoise(noise: ArrayLike<number>): number[] {
    checkLength("independent", noise, this.size);
    return this.laws.map((law, k) => fromNoise(law, noise[k]));
  }

  logDensity(value: ArrayLike<number>): number {
    checkLength("independent", value, this.size);
    let total = 0;
    for (let k = 0; k < this.laws.length; k++) {
      const term = this.laws[k].logDensity(value[k]);
      if (term === -Infinity) return term;
      total += term;
    }
    return total;
  }
}
