import { logSumExp } from "@seqbayes/linalg";
import { sharesOf } from "./check.js";
import { drawCategorical } from "./counts/categorical.js";
import type { Distribution, ScalarDistribution, VectorDistribution } from "./distribution.js";
import { type Family, Law } from "./family.js";
import type { Random } from "./random.js";
import { bisectQuantile } from "./special/numerics.js";

/**
 * The law that picks one of `laws` in proportion to `weights`, and draws from it. Where counts or point masses
 * are mixed with densities, a value that has a probability of its own gets that probability, and any other
 * value gets its density: so `mixture([0.3, 0.7], [pointMass(0), gamma(2, 1)])` is a zero-inflated law.
 */
export function mixture(weights: ArrayLike<number>, laws: readonly ScalarDistribution[]): ScalarDistribution;
/** A mixture of laws of vectors of one size. Its density is the weighted sum of theirs. */
export function mixture(weights: ArrayLike<number>, laws: readonly VectorDistribution[]): VectorDistribution;
export function mixture(
  weights: ArrayLike<number>,
  laws: readonly (ScalarDistribution | VectorDistribution)[],
): ScalarDistribution | VectorDistribution {
  const all = sharesOf("mixture", "weights", weights);
  if (laws.length !== all.length) {
    throw new RangeError(`mixture: there are ${all.length} weights but ${laws.length} laws`);
  }
  const sizes = laws.map((law) => (law as Partial<VectorDistribution> | undefined)?.size);
  const odd = laws.findIndex((law, k) => typeof law?.sample !== "function" || sizes[k] !== sizes[0]);
  if (odd >= 0) {
    throw new TypeError(
      `mixture: give laws of numbers, or of vectors of one size, but laws[${odd}] does not fit`,
    );
  }
  const shares = all.filter((share) => share > 0);
  const kept = laws.filter((_, k) => all[k] > 0);
  if (sizes[0] !== undefined) return vectorMixture(shares, kept as VectorDistribution[]);
  const scalars = kept as ScalarDistribution[];
  return new Law(scalars.every(isCount) ? { ...MIXTURE, discrete: true } : MIXTURE, shares, scalars);
}

type Shares = readonly number[];
type Scalars = readonly ScalarDistribution[];

function average<Part>(shares: Shares, parts: readonly Part[], term: (part: Part) => number): number {
  return parts.reduce((total, part, k) => total + shares[k] * term(part), 0);
}

function draw<Value>(
  random: Random,
  shares: Shares,
  laws: readonly { sample(random: Random): Value }[],
): Value {
  return laws[drawCategorical(random, shares)].sample(random);
}

function logTerms<Value>(value: Value, shares: Shares, laws: readonly Distribution<Value>[]): number[] {
  return laws.map((law, k) => Math.log(shares[k]) + law.logDensity(value));
}

function isCount(law: ScalarDistribution): boolean {
  return law.discrete || (law.family === "pointMass" && Number.isInteger(law.mean));
}

/** Whether the law's `logDensity` at `value` is a probability. */
function hasAtom(law: ScalarDistribution, value: number): boolean {
  if (!law.singular) return law.discrete;
  return (
    law.cdf(value) - law.cdf(value - Math.max(Math.abs(value) * Number.EPSILON, Number.MIN_VALUE)) > 1e-12
  );
}

function logDensity(value: number, shares: Shares, laws: Scalars): number {
  const terms = logTerms(value, shares, laws);
  const atoms = terms.filter((term, k) => term > -Infinity && hasAtom(laws[k], value));
  return logSumExp(atoms.length > 0 ? atoms : terms);
}

function cdf(value: number, shares: Shares, laws: Scalars): number {
  return Math.min(
    1,
    average(shares, laws, (law) => law.cdf(value)),
  );
}

function mean(shares: Shares, laws: Scalars): number {
  return average(shares, laws, (law) => law.mean);
}

const MIXTURE: Family<Shares, Scalars> = {
  name: "mixture",
  draw,
  logDensity,
  cdf,
  quantile(probability, shares, laws) {
    const ends = laws.map((law) =>
      Math.min(Math.max(law.quantile(probability), -Number.MAX_VALUE), Number.MAX_VALUE),
    );
    return bisectQuantile(
      (value) => cdf(value, shares, laws),
      probability,
      Math.min(...ends),
      Math.max(...ends),
    );
  },
  mean,
  variance(shares, laws) {
    const centre = mean(shares, laws);
    return centre === Infinity
      ? Infinity
      : average(shares, laws, (law) => law.variance + (law.mean - centre) ** 2);
  },
  support: (_, laws) => [
    Math.min(...laws.map((law) => law.support[0])),
    Math.max(...laws.map((law) => law.support[1])),
  ],
  singular: (_, laws) => !laws.every(isCount) && laws.some((law) => law.singular || law.discrete),
};

function vectorMixture(shares: Shares, laws: readonly VectorDistribution[]): VectorDistribution {
  return {
    family: "mixture",
    size: laws[0].size,
    singular: laws.some((law) => law.singular),
    get mean() {
      const means = laws.map((law) => law.mean);
      return means[0].map((_, i) => average(shares, means, (part) => part[i]));
    },
    get covariance() {
      const centre = this.mean;
      const parts = laws.map((law) => ({
        within: law.covariance,
        gap: law.mean.map((x, i) => x - centre[i]),
      }));
      return centre.map((_, i) =>
        centre.map((_, j) => average(shares, parts, ({ within, gap }) => within[i][j] + gap[i] * gap[j])),
      );
    },
    sample: (random) => draw(random, shares, laws),
    logDensity: (value) => logSumExp(logTerms(value, shares, laws)),
  };
}
