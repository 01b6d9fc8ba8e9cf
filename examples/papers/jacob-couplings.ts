// Jacob, Lindsten and Schön, "Smoothing with couplings of conditional particle filters", 2020: meeting times
// (table 1), the unlikely observation (figure 2) and the plankton model (figure 3).
//
// Meeting times depend on the data set, and the paper's is not published, so each of our runs draws its own.

import * as Plot from "@observablehq/plot";
import { createRandom } from "@seqbayes/distributions";
import { compile } from "@seqbayes/formula";
import { conditionalSmoother, CoupledChains, unbiasedSmoother } from "@seqbayes/mcmc";
import { plankton, simulate } from "@seqbayes/models";
import { smooth } from "@seqbayes/smoothers";
import { writePicture } from "../support/picture.js";
import { average, meanAndError, repeat, spread } from "../support/runs.js";

const autoregression = (sd: number) =>
  compile(`
    x[0] ~ normal(0, ${sd})
    x[t] ~ normal(0.9 * x[t-1], ${sd})
    y[t] ~ normal(x[t], ${sd})
  `);

const unit = autoregression(1);
const variants = [
  ["bootstrap", "cpf"],
  ["bootstrap", "cpf-as"],
  ["apf", "cpf"],
  ["apf", "cpf-as"],
] as const;
const TABLE = [
  { particles: 128, rows: 50, runs: 200, paper: [17.84, 7.73, 3.96, 3.37] },
  { particles: 256, rows: 100, runs: 100, paper: [13.16, 7.59, 3.78, 3.16] },
  { particles: 512, rows: 200, runs: 40, paper: [12.52, 6.77, 3.52, 2.97] },
  { particles: 1024, rows: 400, runs: 20, paper: [12.74, 6.77, 3.69, 2.91] },
  { particles: 2048, rows: 800, runs: 10, paper: [13.58, 6.34, 3.54, 2.95] },
];
console.log("Mean meeting time, with its standard error. The paper takes 500 runs.");
console.table(
  TABLE.flatMap(({ paper, ...scale }) =>
    variants.map(([forward, kernel], column) => {
      const times = repeat(scale.runs, (seed) => {
        const random = createRandom(seed);
        const { y } = simulate(unit, { steps: scale.rows + 1, random }).observations;
        y[0] = NaN;
        const chains = new CoupledChains(unit, y, { particles: scale.particles, forward, kernel });
        return chains.replicate(() => new Float64Array(0), 0, 0, random).meetingTime;
      });
      return { ...scale, forward, kernel, paper: paper[column], ours: meanAndError(times, 2) };
    }),
  ),
);

const quiet = autoregression(0.1);
const unlikely = [...Array(10).fill(NaN), 1];
const truth = smooth(quiet, unlikely).states.x.mean[9];
const filters = [128, 1024, 16_384].map((particles) => {
  const options = { method: "path-space", particles, ess: 1, resampling: "multinomial" } as const;
  const runs = repeat(100, (seed) => smooth(quiet, unlikely, { ...options, seed }).states.x.mean[9]);
  const mean = average(runs);
  const reach = (1.98 * spread(runs)) / Math.sqrt(runs.length);
  return {
    method: "particle filter",
    particles,
    runs: runs.length,
    mean,
    lower: mean - reach,
    upper: mean + reach,
  };
});
const couplings = [128, 256, 512, 1024].map((particles) => {
  const options = { particles, kernel: "cpf", seed: particles } as const;
  const trial = unbiasedSmoother(quiet, unlikely, {
    ...options,
    replicates: 30,
    warmup: 0,
    iterations: 0,
    seed: 1,
  });
  const sweeps = Math.round(average(trial.meetingTimes));
  const runs = 102_400 / particles;
  const { x } = unbiasedSmoother(quiet, unlikely, {
    ...options,
    replicates: runs,
    warmup: sweeps,
    iterations: sweeps,
  }).intervals;
  return { method: "unbiased", particles, runs, mean: x.mean[9], lower: x.lower[9], upper: x.upper[9] };
});
const intervals = [...filters, ...couplings];
console.log(
  `The state before an unlikely observation has mean ${truth.toFixed(4)}. The paper, from 10,000 runs: the`,
);
console.log("unbiased intervals cover it, while a particle filter is still biased at 16,384 particles.");
console.table(
  intervals.map(({ mean, lower, upper, ...scale }) => ({
    ...scale,
    "95% interval": `${mean.toFixed(3)} ± ${(upper - mean).toFixed(3)}`,
    covers: lower < truth && truth < upper,
  })),
);

const sea = plankton();
const { observations } = simulate(sea, { steps: 30, seed: 1 });
const coupled = unbiasedSmoother(sea, observations, { particles: 512, replicates: 20, seed: 1 });
const chain = conditionalSmoother(sea, observations, { particles: 512, iterations: 400, seed: 2 });
const { lower, upper } = coupled.intervals.logPredator;
const days = Array.from(chain.states.logPredator.mean, (mean, day) => ({
  day,
  mean,
  lower: lower[day],
  upper: upper[day],
}));
console.log(
  `Plankton, with no transition density (30 days, 512 particles, 20 runs; the paper has 365, 4,096 and 1,000):\n` +
    `the chains meet after ${meanAndError(coupled.meetingTimes, 1)} sweeps, and the 95% intervals hold a long chain's ` +
    `mean on ${days.filter((day) => day.lower < day.mean && day.mean < day.upper).length} days of 30. That mean has Monte Carlo error too, which the intervals leave out.`,
);

writePicture("jacob-couplings", [
  {
    title: "The state before an unlikely observation: 95% intervals, and the exact mean",
    x: { type: "log", inset: 20, label: "particles" },
    y: { label: "estimate" },
    marks: [
      Plot.ruleY([truth], { strokeDasharray: "4 3" }),
      Plot.ruleX(intervals, { x: "particles", y1: "lower", y2: "upper", stroke: "method", strokeWidth: 2 }),
      Plot.dot(intervals, { x: "particles", y: "mean", fill: "method" }),
    ],
  },
  {
    title: "Zooplankton, never observed: 95% intervals for the smoothed mean, and a long chain",
    y: { label: "log population" },
    marks: [
      Plot.areaY(days, { x: "day", y1: "lower", y2: "upper", fill: "steelblue", fillOpacity: 0.4 }),
      Plot.line(days, { x: "day", y: "mean", strokeWidth: 1 }),
    ],
  },
]);
