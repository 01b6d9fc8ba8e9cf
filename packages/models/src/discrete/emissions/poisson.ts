import { drawPoisson, logGamma } from "@seqbayes/distributions";
import { NO_WEIGHT } from "../estimator.js";
import type { EmissionFamily, PoissonEmission } from "./api.js";
import { byRows, flat, observedNames, POSITIVE, readTable, shapedLike } from "./tables.js";

/** The rate of a state that saw only zeros, since a rate must be positive. */
const LEAST_RATE = 1e-16;

/** Its statistics are the weight and the weighted count of each component in each state. */
export function poissonFamily({ rate }: PoissonEmission, name: string): EmissionFamily {
  const { value, rows: size, columns } = readTable("rate", rate);
  const width = columns ?? 1;
  return {
    size,
    observations: observedNames(name, columns),
    params: { rate: { value, support: POSITIVE } },
    at(params) {
      const rates = flat(params, "rate");
      const logRates = rates.map(Math.log);
      return {
        ...byRows((out, observations, first) => {
          out.fill(0);
          for (let to = 0, at = first * width; to < out.length; to += size) {
            for (let c = 0; c < width; c++) {
              const count = observations[at++];
              if (Number.isNaN(count)) continue;
              const logFactorial = count >= 0 && Number.isInteger(count) ? logGamma(count + 1) : Infinity;
              for (let k = 0, e = c; k < size; k++, e += width)
                out[to + k] += count * logRates[e] - rates[e] - logFactorial;
            }
          }
        }),
        draw(out, state, _step, random) {
          for (let c = 0; c < width; c++) out[c] = drawPoisson(random, rates[state * width + c]);
        },
        moments(mean, covariance, state) {
          for (let c = 0; c < width; c++) mean[c] = covariance[c * width + c] = rates[state * width + c];
        },
        estimator: () => ({
          size: 2 * rates.length,
          add(sums, weights, at, { observation }) {
            for (let c = 0; c < width; c++) {
              if (Number.isNaN(observation[c])) continue;
              for (let k = 0; k < size; k++) {
                sums[2 * (k * width + c)] += weights[at + k];
                sums[2 * (k * width + c) + 1] += weights[at + k] * observation[c];
              }
            }
          },
          maximize(sums, rules) {
            const best = rates.map((current, e) =>
              sums[2 * e] > NO_WEIGHT && !rules.isFixed("rate", e)
                ? Math.max(sums[2 * e + 1] / sums[2 * e], LEAST_RATE)
                : current,
            );
            return { rate: shapedLike(value, best) };
          },
        }),
      };
    },
  };
}
