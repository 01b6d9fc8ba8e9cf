import { addScaled, multiply, multiplyVector, sandwich } from "@seqbayes/linalg";
import { type AffineGaussian, ParameterError } from "../core/index.js";

/** After this many doublings, any root that a double can tell from 1 has died out. */
const DOUBLINGS = 64;

/**
 * The law that a constant transition leaves as it is. Each doubling adds to the sum of the first n steps the
 * same sum carried n steps on, so a root at a distance e from the unit circle costs log(1/e) of them.
 *
 * @throws ParameterError, naming `what`, when there is no such law.
 */
export function stationaryLaw(
  what: string,
  transition: AffineGaussian,
): { mean: Float64Array; covariance: Float64Array } {
  const size = transition.offset.length;
  const mean = transition.offset.slice();
  const covariance = transition.covariance.slice();
  const [carriedMean, carried, work] = [mean.slice(), covariance.slice(), covariance.slice()];
  const power = transition.matrix.slice();
  for (let doubling = 0; doubling < DOUBLINGS; doubling++) {
    if (power.every((entry) => Math.abs(entry) < Number.EPSILON ** 2)) return { mean, covariance };
    multiplyVector(carriedMean, power, mean, size, size);
    addScaled(mean, carriedMean);
    sandwich(carried, power, covariance, size, size, work);
    addScaled(covariance, carried);
    multiply(work, power, power, size, size, size);
    power.set(work);
  }
  throw new ParameterError(
    `${what} has no stationary law: its transition has a root on or too near the unit circle, or is explosive`,
  );
}
