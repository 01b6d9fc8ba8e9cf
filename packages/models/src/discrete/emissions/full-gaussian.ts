import { cholesky, symmetricEigen, toNested } from "@seqbayes/linalg";
import { once, OptionError, type Params, type ParamValue } from "../../core/index.js";
import { type MaximizationRules, NO_WEIGHT } from "../estimator.js";
import type { ClosedFormLaw, EmissionEstimator } from "./api.js";
import { PartialGaussian } from "./partial-gaussian.js";
import { flat, shapedLike } from "./tables.js";

/** The name of the covariance of Gaussian number `k`. */
export const covarianceName = (k: number): string => `covariance${k}`;

/** `size` Gaussians of `width` components, from the parameters `mean`, `covariance0`, `covariance1`, …. */
export function fullGaussians(params: Params, size: number, width: number): ClosedFormLaw {
  const means = flat(params, "mean");
  const laws = Array.from(
    { length: size },
    (_, k) =>
      new PartialGaussian(means.subarray(k * width, (k + 1) * width), flat(params, covarianceName(k))),
  );
  const factors = once(() =>
    laws.map(({ covariance }) => {
      const factor = covariance.slice();
      cholesky(factor, factor, width);
      return factor;
    }),
  );
  return {
    logDensities(out, { observation }) {
      for (let k = 0; k < size; k++) out[k] = laws[k].observe(observation);
    },
    draw(out, state, _step, random) {
      const factor = factors()[state];
      out.set(laws[state].mean);
      for (let j = 0; j < width; j++) {
        const noise = random.normal();
        for (let i = j; i < width; i++) out[i] += factor[i * width + j] * noise;
      }
    },
    moments(mean, covariance, state) {
      mean.set(laws[state].mean);
      covariance.set(laws[state].covariance);
    },
    estimator: (centre) => fullEstimator(params, laws, centre),
  };
}

/**
 * The statistics of each Gaussian are its weight, and the weighted sums of the vector and of its outer product.
 * Missing components enter by their conditional moments (Ghahramani and Jordan, "Supervised learning from
 * incomplete data via an EM approach", 1994).
 */
function fullEstimator(
  params: Params,
  laws: readonly PartialGaussian[],
  centre: Float64Array,
): EmissionEstimator {
  const width = centre.length;
  const stride = 1 + width + width * width;
  const row = new Float64Array(width);
  return {
    size: laws.length * stride,
    add(sums, weights, at, { observation }) {
      let seen = 0;
      for (let c = 0; c < width; c++) if (!Number.isNaN(observation[c])) seen++;
      for (let k = 0; k < laws.length && seen > 0; k++) {
        const weight = weights[at + k];
        const products = k * stride + 1 + width;
        if (weight === 0) continue;
        if (seen < width) {
          laws[k].observe(observation);
          laws[k].complete(row);
          laws[k].addUncertainty(sums, products, weight);
        }
        for (let c = 0; c < width; c++) row[c] = (seen < width ? row[c] : observation[c]) - centre[c];
        sums[k * stride] += weight;
        for (let i = 0; i < width; i++) {
          sums[k * stride + 1 + i] += weight * row[i];
          for (let j = 0; j < width; j++) sums[products + i * width + j] += weight * (row[i] * row[j]);
        }
      }
    },
    maximize(sums, rules) {
      const means = flat(params, "mean");
      const covariances: Record<string, ParamValue> = {};
      laws.forEach((law, k) => {
        const name = covarianceName(k);
        const weight = sums[k * stride];
        const held = isHeld(name, width, rules);
        covariances[name] = params[name];
        if (!(weight > NO_WEIGHT)) return;
        const averages = sums.slice(k * stride + 1, (k + 1) * stride).map((sum) => sum / weight);
        const average = centre.map((origin, c) => origin + averages[c]);
        const mean = bestMean(law, average, (c) => rules.isFixed("mean", k * width + c));
        means.set(mean, k * width);
        if (held) return;
        const scatter = averages.subarray(width).map((product, cell) => {
          const [i, j] = [Math.floor(cell / width), cell % width];
          return product - averages[i] * averages[j] + (average[i] - mean[i]) * (average[j] - mean[j]);
        });
        covariances[name] = toNested(floorCovariance(scatter, name, rules), width, width);
      });
      return { mean: shapedLike(params.mean, means), ...covariances };
    },
  };
}

function isHeld(name: string, width: number, rules: MaximizationRules): boolean {
  const held = Array.from({ length: width * width }, (_, cell) => rules.isFixed(name, cell));
  if (held.every((entry) => entry === held[0])) return held[0];
  throw new OptionError(`the covariance ${name} can be fixed whole or not at all`);
}

/** With some entries fixed, the best of the others under the current covariance are a regression on them. */
function bestMean(
  law: PartialGaussian,
  average: Float64Array,
  isFixed: (c: number) => boolean,
): Float64Array {
  const mean = law.mean.map((value, c) => (isFixed(c) ? value : NaN));
  const regression = new PartialGaussian(average, law.covariance);
  regression.observe(mean);
  regression.complete(mean);
  return mean.map((value, c) => (isFixed(c) ? law.mean[c] : value));
}

/** The most likely covariance that exceeds diag(floor): in units of the floor, eigenvalues below 1 rise to 1. */
function floorCovariance(scatter: Float64Array, name: string, rules: MaximizationRules): Float64Array {
  const units = rules.varianceFloor.map(Math.sqrt);
  const width = units.length;
  const unitOf = (cell: number): number => units[Math.floor(cell / width)] * units[cell % width];
  const { values, vectors } = symmetricEigen(
    scatter.map((entry, cell) => entry / unitOf(cell)),
    width,
  );
  // Under a floor that is lost in the rounding of the variances, the matrix could still be singular.
  const least = values.map((_, k) => {
    const along = units.reduce(
      (sum, unit, c) => sum + (vectors[c * width + k] / unit) ** 2 * scatter[c * width + c],
      0,
    );
    return Math.max(1, 1e-12 * along);
  });
  if (values.every((value, k) => value > least[k])) return scatter;
  rules.onFloor(name);
  return scatter.map((entry, cell) => {
    const [i, j] = [Math.floor(cell / width), cell % width];
    const lift = values.reduce(
      (sum, value, k) =>
        sum + Math.max(least[k] - value, 0) * (vectors[i * width + k] * vectors[j * width + k]),
      0,
    );
    return entry + lift * unitOf(cell);
  });
}
