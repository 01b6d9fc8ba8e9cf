import { maximizeProbabilities } from "../estimator.js";
import { invertWeights } from "../finite-states.js";
import type { CategoricalEmission, EmissionFamily } from "./api.js";
import { byRows, flat, readRows } from "./tables.js";

/** Its statistics are the count of each symbol in each state. */
export function categoricalFamily({ probabilities }: CategoricalEmission, name: string): EmissionFamily {
  const { value, rows: size, columns: symbols } = readRows("probabilities", probabilities);
  return {
    size,
    observations: [{ name, categories: symbols }],
    params: { probabilities: { value, support: "simplex" } },
    at(params) {
      const table = flat(params, "probabilities");
      const logs = table.map(Math.log);
      return {
        ...byRows((out, observations, first) => {
          for (let to = 0, time = first; to < out.length; time++) {
            const symbol = observations[time];
            for (let k = 0; k < size; k++) out[to++] = Number.isNaN(symbol) ? 0 : logs[k * symbols + symbol];
          }
        }),
        draw(out, state, _step, random) {
          out[0] = invertWeights(table, state * symbols, symbols, random.uniform());
        },
        moments(mean, covariance, state) {
          mean[0] = 0;
          for (let v = 0; v < symbols; v++) mean[0] += v * table[state * symbols + v];
          for (let v = 0; v < symbols; v++) covariance[0] += (v - mean[0]) ** 2 * table[state * symbols + v];
        },
        estimator: () => ({
          size: table.length,
          add(sums, weights, at, { observation }) {
            if (Number.isNaN(observation[0])) return;
            for (let k = 0; k < size; k++) sums[k * symbols + observation[0]] += weights[at + k];
          },
          maximize: (sums, rules) => ({
            probabilities: maximizeProbabilities(
              "probabilities",
              params.probabilities as number[][],
              sums,
              rules,
            ),
          }),
        }),
      };
    },
  };
}
