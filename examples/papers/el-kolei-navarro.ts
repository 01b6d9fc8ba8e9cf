// El Kolei and Navarro, "Kernel smoothing conditional particle filter with ancestor sampling", 2024: the growth
// model (table I) and the sensor grid (table II).
//
// The paper does not say what its mean squared error measures, so we give that of the parameters and that of the
// states. Its kernel is a gamma law; ours is Gaussian in the logs. Its normal prior is cut at zero here.

import { normal } from "@seqbayes/distributions";
import { filter } from "@seqbayes/filters";
import { sample, type SampleOptions } from "@seqbayes/mcmc";
import { kitagawaGrowth, sensorGrid, simulate, type Track } from "@seqbayes/models";
import { smooth } from "@seqbayes/smoothers";
import { average, meanAndError, repeat } from "../support/runs.js";

function squaredError(
  tracks: Readonly<Record<string, Track>>,
  truth: (name: string) => Float64Array,
): number {
  return average(
    Object.entries(tracks).map(([name, { mean }]) =>
      average(mean.map((value, t) => (value - truth(name)[t]) ** 2)),
    ),
  );
}

const growth = kitagawaGrowth({
  stateVariance: 0.1,
  observationVariance: 1,
  initialMean: 5,
  initialVariance: 1e-6,
});
const learning = {
  priors: { stateVariance: normal(0.5, 1), observationVariance: normal(0.5, 1) },
  fixed: ["persistence", "gain"],
};
const liuWest = { method: "liu-west", ess: 1 };
const sweeps = (iterations: number) => ({ method: "kcpf-as", warmup: 0, iterations });
const TABLE: [name: string, paper: number | string, options: SampleOptions][] = [
  ["liu-west", 0.078, { ...liuWest, particles: 20 }],
  ["kcpf-as, 1 sweep", 0.055, { ...sweeps(1), particles: 20 }],
  ["kcpf-as, 10 sweeps", 0.053, { ...sweeps(10), particles: 20 }],
  ["the same, bandwidth 0.15", "", { ...sweeps(10), particles: 20, bandwidth: 0.15 }],
  ["liu-west", 0.072, { ...liuWest, particles: 50 }],
  ["kcpf-as, 1 sweep", 0.053, { ...sweeps(1), particles: 50 }],
  ["liu-west", 0.052, { ...liuWest, particles: 1000 }],
  ["kcpf-as, 1 sweep", 0.043, { ...sweeps(1), particles: 1000 }],
];
const series = repeat(12, (seed) => simulate(growth, { steps: 100, seed }));
console.log("Mean squared errors on the growth model: 100 rows, 12 data sets (the paper has 100).");
console.log("The states of liu-west are filtered, and those of kcpf-as smoothed.");
console.table(
  TABLE.map(([method, paper, options]) => {
    const runs = series.map(({ observations, states }, index) => {
      const result = sample(growth, observations, { ...learning, ...options, seed: 1000 + index });
      const { stateVariance, observationVariance } = result.posterior;
      const params = ((stateVariance.mean - 0.1) ** 2 + (observationVariance.mean - 1) ** 2) / 2;
      return { params, states: squaredError(result.states ?? {}, (name) => states[name]) };
    });
    const [parameters, states] = [runs.map((run) => run.params), runs.map((run) => run.states)];
    return {
      method,
      particles: options.particles,
      paper,
      parameters: meanAndError(parameters, 3),
      states: meanAndError(states, 2),
    };
  }),
);

console.log(
  "Mean squared distance from the Kalman means on the sensor grid: 10 rows, 10 particles, 3 data sets.",
);
console.log("kcpf-as takes 22 sweeps, from a filter's path or from the true states, which no user has.");
console.table(
  [
    { side: 4, conditional: 0.34, chains: 0.42 },
    { side: 8, conditional: 0.39, chains: 0.49 },
  ].flatMap(({ side, conditional, chains }) => {
    const grid = sensorGrid({ side });
    const runs = repeat(3, (seed) => {
      const { observations, states } = simulate(grid, { steps: 10, seed });
      const [filtered, smoothed] = [filter(grid, observations), smooth(grid, observations)];
      const startPath = repeat(10, (t) => Object.values(states).map((column) => column[t])).flat();
      const error = (options: SampleOptions, exact = filtered) => {
        const common = { priors: { persistence: normal(0.9, 0.1) }, particles: 10, seed: 1000 + seed };
        return squaredError(
          sample(grid, observations, { ...common, ...options }).states ?? {},
          (name) => exact.states[name].mean,
        );
      };
      return [
        error(liuWest),
        error(sweeps(22), smoothed),
        error({ ...sweeps(22), startPath }, smoothed),
        error({ method: "kernel-smcmc" }),
      ];
    });
    const methods = [
      ["liu-west", "3.95 to 8.91, for a plain filter"],
      ["kcpf-as", conditional],
      ["kcpf-as from the truth", conditional],
      ["kernel-smcmc", chains],
    ];
    return methods.map(([method, paper], k) => ({
      sensors: side ** 2,
      method,
      paper,
      ours: meanAndError(
        runs.map((run) => run[k]),
        2,
      ),
    }));
  }),
);
