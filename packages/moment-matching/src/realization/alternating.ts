import { DataError, numberBetween } from "@seqbayes/models";
import type { LinearPairwiseSystem } from "./linear-pairwise.js";

/**
 * A pairwise system with one hidden number whose covariance at lag k is `decay`^k for even k, and
 * `firstLag` × `decay`^(k-1) for odd k. A generative unified model needs two hidden numbers for that, unless
 * |firstLag| = |decay| or `decay` is 0. Petetin, "Generative models for time series data", 2023, proposition 4.7.
 *
 * @throws DataError when |firstLag| exceeds (1 + decay²) / 2, since no series has such covariances.
 */
export function realizeAlternatingCovariances(firstLag: number, decay: number): LinearPairwiseSystem {
  if (Math.abs(numberBetween("decay", decay, -1, 1)) === 1) {
    throw new DataError(
      `with a decay of ${decay} the covariances never die out, so no stable system has them`,
    );
  }
  const limit = (1 + decay ** 2) / 2;
  if (Math.abs(numberBetween("firstLag", firstLag, -1, 1)) > limit) {
    throw new DataError(`these are the covariances of no series: firstLag is ${firstLag}, beyond ±${limit}`);
  }
  // With h of variance 1 and free of noise, firstLag = (1 + decay²) sin cos, for the correlation sin of h with y.
  const angle = Math.asin(firstLag / limit) / 2;
  const [sin, cos] = [Math.sin(angle), Math.cos(angle)];
  return {
    transition: [[-sin / cos]],
    feedback: [1 / cos],
    observation: [sin],
    laggedState: [decay ** 2 * cos],
    observationVariance: cos ** 2 * (1 - decay ** 4),
  };
}
