import { isObserved, ModelError, type Params, type Step } from "../../core/index.js";
import { type EmissionStatistics, maximizeProbabilities } from "../estimator.js";
import { invertWeights } from "../finite-states.js";
import type { ClosedFormLaw, EmissionFamily, GaussianMixtureEmission } from "./api.js";
import { gaussianFamily } from "./gaussian.js";
import { flat, readRows, readTable } from "./tables.js";

/** Its statistics are those of the Gaussians, and then the weight of each. */
export function gaussianMixtureFamily(emission: GaussianMixtureEmission, name: string): EmissionFamily {
  const { value, rows: size, columns: count } = readRows("weights", emission.weights);
  const { rows, columns } = readTable("mean", emission.mean);
  const ofNumbers = rows === size && columns === count && count > 1;
  if (!ofNumbers && rows !== size * count) {
    throw new ModelError(
      `to go with weights, mean must be ${size} by ${count} for numbers, or have ${size * count} rows for vectors`,
    );
  }
  const gaussians = gaussianFamily(emission, name, ofNumbers ? size * count : undefined);
  return {
    ...gaussians,
    size,
    params: { weights: { value, support: "simplex" }, ...gaussians.params },
    at: (params) => mix(gaussians.at(params) as ClosedFormLaw, params, count, gaussians.observations.length),
  };
}

function mix(parts: ClosedFormLaw, params: Params, count: number, width: number): ClosedFormLaw {
  const weights = flat(params, "weights");
  const logWeights = weights.map(Math.log);
  const size = weights.length / count;
  /** After `logDensities`, the probability of each component given its state and the row. */
  const shares = new Float64Array(weights.length);
  const partMean = new Float64Array(width);
  const partCovariance = new Float64Array(width * width);

  const logDensities = (out: Float64Array, step: Step): void => {
    if (!isObserved(step)) return void out.fill(0);
    parts.logDensities(shares, step);
    for (let k = 0, start = 0; k < size; k++, start += count) {
      let largest = -Number.MAX_VALUE;
      let total = 0;
      for (let e = start; e < start + count; e++) largest = Math.max(largest, shares[e] + logWeights[e]);
      for (let e = start; e < start + count; e++) {
        shares[e] = Math.exp(shares[e] + logWeights[e] - largest);
        total += shares[e];
      }
      for (let e = start; e < start + count && total > 0; e++) shares[e] /= total;
      out[k] = largest + Math.log(total);
    }
  };

  return {
    logDensities,
    draw(out, state, step, random) {
      parts.draw(
        out,
        state * count + invertWeights(weights, state * count, count, random.uniform()),
        step,
        random,
      );
    },
    moments(mean, covariance, state, step) {
      mean.fill(0);
      for (let e = state * count; e < (state + 1) * count; e++) {
        parts.moments(partMean, partCovariance, e, step);
        for (let c = 0; c < width; c++) mean[c] += weights[e] * partMean[c];
      }
      for (let e = state * count; e < (state + 1) * count; e++) {
        parts.moments(partMean, partCovariance, e, step);
        for (let i = 0, cell = 0; i < width; i++) {
          for (let j = 0; j < width; j++, cell++) {
            covariance[cell] +=
              weights[e] * (partCovariance[cell] + (partMean[i] - mean[i]) * (partMean[j] - mean[j]));
          }
        }
      }
    },
    estimator(centre) {
      const inner = parts.estimator(centre);
      const unused = new Float64Array(size);
      const addComponents: EmissionStatistics["add"] = (sums, given, at, step) => {
        if (!isObserved(step)) return;
        inner.add(sums, given, at, step);
        for (let e = 0; e < weights.length; e++) sums[inner.size + e] += given[at + e];
      };
      return {
        size: inner.size + weights.length,
        components: { count, add: addComponents },
        add(sums, given, at, step) {
          logDensities(unused, step);
          for (let e = 0; e < shares.length; e++) shares[e] *= given[at + Math.floor(e / count)];
          addComponents(sums, shares, 0, step);
        },
        maximize: (sums, rules) => ({
          weights: maximizeProbabilities(
            "weights",
            params.weights as number[][],
            sums.subarray(inner.size),
            rules,
          ),
          ...inner.maximize(sums, rules),
        }),
      };
    },
  };
}
