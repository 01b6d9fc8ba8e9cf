import { logSumExp } from "@seqbayes/linalg";
import { coordinate, listOf, positive, sharesOf } from "../check.js";
import type { ScalarDistribution } from "../distribution.js";
import { mixture } from "../mixture.js";
import { normal } from "../scalar/normal.js";
import { normalLogCdf } from "../special/normal-tail.js";
import { bisectQuantile } from "../special/numerics.js";

/** The one increasing function that turns draws of a source law into draws of a target law. NaN stays NaN. */
export interface TransportMap {
  forward(value: number): number;
  inverse(value: number): number;
  /** The log of the derivative of `forward`. It peaks where the target has a gap. */
  logSlope(value: number): number;
}

/**
 * The exact map between two continuous laws of numbers: the target's quantile at the source's cdf. In an upper
 * tail of probability p it keeps about 16 + log10(p) digits. Jaini, "Likelihood-based Density Estimation using Deep
 * Architectures", 2019, chapter 4.
 *
 * @throws RangeError for a law with no density; and later, for a value so far out that its cdf rounds to 0 or 1.
 * @example
 * ```ts
 * import { gamma, normal, transportMap } from "@seqbayes/distributions";
 *
 * transportMap(normal(0, 1), gamma(3, 2)).forward(1.645);
 * ```
 */
export function transportMap(source: ScalarDistribution, target: ScalarDistribution): TransportMap {
  for (const [name, law] of Object.entries({ source, target })) {
    if (typeof law?.quantile !== "function")
      throw new TypeError(`transportMap: ${name} must be a law of numbers`);
    if (law.discrete || law.singular)
      throw new RangeError(`transportMap: ${name} has point masses, so there is no such map`);
  }
  const carry = (from: ScalarDistribution, to: ScalarDistribution) => (value: number) => {
    const probability = from.cdf(value);
    const [low, high] = from.support;
    if (value < low || value > high)
      throw new RangeError(`transportMap: ${value} lies outside [${low}, ${high}]`);
    if ((probability > 0 && probability < 1) || value === low || value === high)
      return to.quantile(probability);
    throw new RangeError(
      `transportMap: ${value} is too far in a tail, where the cdf rounds to ${probability}`,
    );
  };
  return assemble(source, target, carry(source, target), carry(target, source));
}

/** The {@link transportMap} from a standard normal to a mixture of normals, in logs, so that both tails are exact. */
export function normalMixtureMap(
  weights: ArrayLike<number>,
  means: ArrayLike<number>,
  sds: ArrayLike<number>,
): TransportMap {
  const name = "normalMixtureMap";
  const shares = sharesOf(name, "weights", weights);
  const [centres, scales] = [listOf(name, "means", means), listOf(name, "sds", sds, positive)];
  if (centres.length !== shares.length || scales.length !== shares.length) {
    throw new RangeError(
      `${name}: there are ${shares.length} weights, ${centres.length} means and ${scales.length} sds`,
    );
  }
  // An upper tail, with side -1, is the lower tail of the mirror image.
  const logTail = (side: number, x: number): number =>
    logSumExp(shares.map((share, k) => Math.log(share) + normalLogCdf((x - side * centres[k]) / scales[k])));
  const forward = (z: number): number => {
    if (!Number.isFinite(z)) return z;
    const side = z > 0 ? -1 : 1;
    const ends = centres.map((centre, k) => side * (centre + scales[k] * z));
    return (
      side *
      bisectQuantile((x) => logTail(side, x), normalLogCdf(side * z), Math.min(...ends), Math.max(...ends))
    );
  };
  const inverse = (x: number): number => {
    if (!Number.isFinite(x)) return x;
    const side = logTail(1, x) > -Math.LN2 ? -1 : 1;
    const ends = centres.map((centre, k) => (side * (x - centre)) / scales[k]);
    return side * bisectQuantile(normalLogCdf, logTail(side, side * x), Math.min(...ends), Math.max(...ends));
  };
  const target = mixture(
    shares,
    centres.map((centre, k) => normal(centre, scales[k])),
  );
  return assemble(normal(0, 1), target, forward, inverse);
}

type Curve = (value: number) => number;

function assemble(
  source: ScalarDistribution,
  target: ScalarDistribution,
  forward: Curve,
  inverse: Curve,
): TransportMap {
  const checked = (curve: Curve) => (value: number) =>
    Number.isNaN(coordinate("transportMap", value)) ? NaN : curve(value);
  return {
    forward: checked(forward),
    inverse: checked(inverse),
    logSlope: checked((value) => {
      const logSlope = source.logDensity(value) - target.logDensity(forward(value));
      if (Number.isNaN(logSlope))
        throw new RangeError(
          `transportMap: at ${value} both densities vanish or diverge, so they give no slope`,
        );
      return logSlope;
    }),
  };
}
