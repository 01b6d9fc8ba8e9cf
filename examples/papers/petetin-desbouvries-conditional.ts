// Petetin and Desbouvries, "Bayesian Conditional Monte Carlo Algorithms for Sequential Single and Multi-Object
// filtering", 2012, figures 1 to 5: conditional against crude estimates. The paper gives curves from 200 runs, so
// its claims are orderings. Here each error is a mean over 20 series of 50 rows, with multinomial resampling.
import * as Plot from "@observablehq/plot";
import { createFilter, filter, type FilterOptions, type ParticleFilter } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { type ModelOffering, simulate, stochasticVolatility } from "@seqbayes/models";
import { writePicture } from "../support/picture.js";

const [SERIES, ROWS] = [20, 50];

/** A function of the state, with its expectation under a Gaussian. */
interface Target {
  value(x: number): number;
  expectation(mean: number, variance: number): number;
}

interface Experiment {
  readonly title: string;
  readonly model: ModelOffering<"sampler" | "observationSampler">;
  readonly target: Target;
  /** Stands for the true filter. */
  readonly reference: FilterOptions;
  readonly rivals: [name: string, paper: string, options: FilterOptions][];
}

function estimates({ model, target }: Experiment, y: Float64Array, options: FilterOptions): number[] {
  if (options.method === "kalman") {
    const { mean, sd } = filter(model, y, options).states.x;
    return Array.from(mean, (value, row) => target.expectation(value, sd[row] ** 2));
  }
  if (options.method?.startsWith("cmc")) {
    const expectations = {
      target: (mean: Float64Array, variance: Float64Array) => target.expectation(mean[0], variance[0]),
    };
    return Array.from(filter(model, y, { ...options, expectations }).diagnostics?.target ?? []);
  }
  const running = createFilter(model, options) as ParticleFilter;
  return Array.from(y, (value) => {
    running.update(value);
    const { states, weights } = running.current;
    return weights.reduce((sum, weight, i) => sum + weight * target.value(states[i]), 0);
  });
}

function meanSquaredErrors(experiment: Experiment): number[] {
  const errors = experiment.rivals.map(() => 0);
  for (let series = 0; series < SERIES; series++) {
    const { y } = simulate(experiment.model, { steps: ROWS, seed: series }).observations;
    const truth = estimates(experiment, y, { ...experiment.reference, seed: 100 + series });
    experiment.rivals.forEach(([, , options], k) => {
      estimates(experiment, y, { resampling: "multinomial", ess: 1, seed: 200 + series, ...options }).forEach(
        (value, row) => (errors[k] += (value - truth[row]) ** 2 / (SERIES * ROWS)),
      );
    });
  }
  return errors;
}

const state: Target = { value: (x) => x, expectation: (mean) => mean };

const arch = (title: string, target: Target): Experiment => ({
  title,
  model: compile(
    "x[0] ~ normal(0, 1)\nx[t] ~ normal(0, sqrt(1 + 0.1 * x[t-1]^2))\ny[t] ~ normal(x[t], sqrt(3))",
  ),
  target,
  reference: { method: "cmc-sir", particles: 3000 },
  rivals: [
    ["crude, adapted", "worse", { method: "apf" }],
    ["conditional, 100 particles", "better", { method: "cmc-sir", particles: 100 }],
  ],
});

const volatility = (
  title: string,
  shockSd: number,
  [crude, importance, predictive]: string[],
): Experiment => ({
  title,
  model: stochasticVolatility({ mean: 2 * Math.log(0.6), persistence: 0.8, shockSd }),
  target: {
    value: (x) => Math.exp(x / 2),
    expectation: (mean, variance) => Math.exp(mean / 2 + variance / 8),
  },
  reference: { method: "bootstrap", particles: 30_000 },
  rivals: [
    ["crude", crude, { method: "bootstrap" }],
    ["importance weights", importance, { method: "cmc-approx", forward: "bootstrap" }],
    [
      "predictive weights",
      predictive,
      { method: "cmc-approx", forward: "bootstrap", weighting: "predictive" },
    ],
  ],
});

const experiments: Experiment[] = [
  {
    title: "Figure 1: linear Gaussian",
    model: compile(
      "x[0] ~ normal(0, sqrt(10))\nx[t] ~ normal(0.9 * x[t-1], sqrt(10))\ny[t] ~ normal(x[t], 1)",
    ),
    target: state,
    reference: { method: "kalman" },
    rivals: [
      ["crude, guided", "worse", { method: "guided" }],
      ["crude, adapted", "worse", { method: "apf" }],
      ["conditional, guided", "second", { method: "cmc-sir", forward: "guided" }],
      ["conditional, adapted", "best", { method: "cmc-sir" }],
    ],
  },
  arch("Figure 2: ARCH, the state", state),
  arch("Figure 3: ARCH, the noise variance", {
    value: (x) => 1 + 0.1 * x ** 2,
    expectation: (mean, variance) => 1 + 0.1 * (mean ** 2 + variance),
  }),
  volatility("Figure 4: volatility, shock sd 0.18", 0.18, ["worst", "second", "best"]),
  // The paper linearises the log density, which fails here. Laplace's approximation keeps its curvature.
  volatility("Figure 5: volatility, shock sd 0.4", 0.4, ["second", "best", "worst"]),
];

const panels = experiments.map((experiment) => {
  const errors = meanSquaredErrors(experiment);
  const rows = experiment.rivals.map(([estimate, paper], k) => ({ estimate, paper, error: errors[k] }));
  console.log(`${experiment.title}: mean squared error, with 1,000 particles unless stated`);
  console.table(rows.map((row) => ({ ...row, error: row.error.toExponential(1) })));
  return {
    title: experiment.title,
    height: 60 + 22 * rows.length,
    marginLeft: 160,
    x: {
      type: "log" as const,
      domain: [1e-7, 1e-2],
      ticks: 5,
      tickFormat: ".0e",
      label: "mean squared error",
    },
    y: { label: null, domain: rows.map((row) => row.estimate) },
    marks: [Plot.dot(rows, { x: "error", y: "estimate", fill: "steelblue", r: 5 })],
  };
});
writePicture("petetin-desbouvries-conditional", panels);
