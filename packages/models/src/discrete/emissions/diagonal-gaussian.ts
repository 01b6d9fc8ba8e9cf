import type { Params } from "../../core/index.js";
import { flooredSd, NO_WEIGHT } from "../estimator.js";
import type { ClosedFormLaw, EmissionEstimator } from "./api.js";
import { byRows, entryLabel, flat, LOG_ROOT_TWO_PI, shapedLike } from "./tables.js";

/** `size` Gaussians of `width` independent components, from the parameters `mean` and `sd`. */
export function diagonalGaussians(params: Params, size: number, width: number): ClosedFormLaw {
  const means = flat(params, "mean");
  const sds = flat(params, "sd");
  const scales = sds.map((sd) => Math.SQRT1_2 / sd);
  const peaks = sds.map((sd) => -Math.log(sd) - LOG_ROOT_TWO_PI);
  const table = { size, width, means, scales, peaks };
  return {
    ...byRows((out, observations, first) => writeLogDensities(out, observations, first, table)),
    draw(out, state, _step, random) {
      for (let c = 0, e = state * width; c < width; c++, e++) out[c] = means[e] + sds[e] * random.normal();
    },
    moments(mean, covariance, state) {
      for (let c = 0, e = state * width; c < width; c++, e++) {
        mean[c] = means[e];
        covariance[c * width + c] = sds[e] ** 2;
      }
    },
    estimator: (centre) => diagonalEstimator(params, size, width, centre),
  };
}

function writeLogDensities(
  out: Float64Array,
  observations: Float64Array,
  first: number,
  {
    size,
    width,
    means,
    scales,
    peaks,
  }: Record<"size" | "width", number> & Record<"means" | "scales" | "peaks", Float64Array>,
): void {
  for (let c = 0; c < width; c++) {
    for (let k = 0, e = c; k < size; k++, e += width) {
      const mean = means[e];
      const scale = scales[e];
      const peak = peaks[e];
      for (let to = k, at = first * width + c; to < out.length; to = (to + size) | 0, at = (at + width) | 0) {
        const distance = (observations[at] - mean) * scale;
        const sofar = c === 0 ? 0 : out[to];
        out[to] = Number.isNaN(observations[at]) ? sofar : sofar + (peak - distance * distance);
      }
    }
  }
}

/** The statistics of each entry of `mean` are its weight, and the weighted sum and sum of squares. */
function diagonalEstimator(
  params: Params,
  size: number,
  width: number,
  centre: Float64Array,
): EmissionEstimator {
  return {
    size: 3 * size * width,
    add(sums, weights, at, { observation }) {
      for (let c = 0; c < width; c++) {
        const value = observation[c] - centre[c];
        if (Number.isNaN(value)) continue;
        for (let k = 0, cell = 3 * c; k < size; k++, cell += 3 * width) {
          const weight = weights[at + k];
          sums[cell] += weight;
          sums[cell + 1] += weight * value;
          sums[cell + 2] += weight * value * value;
        }
      }
    },
    maximize(sums, rules) {
      const means = flat(params, "mean");
      const sds = flat(params, "sd");
      for (let e = 0; e < means.length; e++) {
        const [weight, sum, squares] = sums.subarray(3 * e);
        if (!(weight > NO_WEIGHT)) continue;
        const c = e % width;
        const average = sum / weight;
        if (!rules.isFixed("mean", e)) means[e] = centre[c] + average;
        if (rules.isFixed("sd", e)) continue;
        const variance = squares / weight - average ** 2 + (centre[c] + average - means[e]) ** 2;
        sds[e] = flooredSd(variance, c, entryLabel("sd", params.sd, e), rules);
      }
      return { mean: shapedLike(params.mean, means), sd: shapedLike(params.sd, sds) };
    },
  };
}
