// Dubarry, "Méthodes de lissage et d'estimation dans des modèles à variables latentes par des méthodes de
// Monte-Carlo séquentielles", 2012: the variance of a smoothed sum against the length (tables 4.1 and 4.3), and
// what sweeps do for the path-space smoother (figures 6.1 and 6.6).
//
//   pnpm example examples/papers/dubarry-smoothers.ts
//
// The thesis has 250 runs of each, on its own simulated series. With the 40 runs of the first table here, a
// variance is good to about a quarter. Its backward draws are by rejection; ours are the default Metropolis step.

import * as Plot from "@observablehq/plot";
import { compile } from "@seqbayes/formula";
import { simulate, stochasticVolatility } from "@seqbayes/models";
import {
  kalmanSmoother,
  type SiteKernel,
  smooth,
  sweepSmoother,
  volatilityGibbsSmoother,
} from "@seqbayes/smoothers";
import { writePicture } from "../support/picture.js";

const linear = compile(`
  x[0] ~ normal(0, 0.6 / sqrt(1 - 0.9^2))
  x[t] ~ normal(0.9 * x[t-1], 0.6)
  y[t] ~ normal(x[t], 1)`);
const volatility = stochasticVolatility({ persistence: 0.3, shockSd: 0.5 });

const sum = (values: ArrayLike<number>): number =>
  Array.from(values).reduce((total, value) => total + value, 0);
const average = (values: number[]): number => sum(values) / values.length;
const overSeeds = <Result>(runs: number, run: (seed: number) => Result): Result[] =>
  Array.from({ length: runs }, (_, seed) => run(seed));
const rounded = (value: number): number => Number(value.toPrecision(3));

function variance(values: number[]): number {
  const mean = average(values);
  return sum(values.map((value) => (value - mean) ** 2)) / (values.length - 1);
}

const published = [
  { name: "linear", model: linear, method: "path-space", paper: [137.8, 483.2] },
  { name: "linear", model: linear, method: "ffbsi", paper: [5.1, 5.1] },
  { name: "volatility", model: volatility, method: "path-space", paper: [52.7, 182.8] },
  { name: "volatility", model: volatility, method: "ffbsi", paper: [1.2, 1.3] },
];
const growth = published.flatMap(({ name, model, method, paper }) =>
  [300, 1000].map((rows, k) => {
    const { observations } = simulate(model, { steps: rows + 1, seed: 1 });
    const options = { method, particles: rows, resampling: "multinomial", ess: 1 } as const;
    const sums = overSeeds(40, (seed) =>
      sum(smooth(model, observations, { ...options, seed }).states.x.mean),
    );
    return { smoother: `${method}, ${name}`, rows, ours: rounded(variance(sums)), paper: paper[k] };
  }),
);
console.log("The variance of the smoothed sum of the states, with as many particles as rows:");
console.table(growth);

/** The exact law of the linear model's state given its neighbours. */
const gibbs: SiteKernel = (states, { previous, next, step }, random) => {
  const precision = (previous && next ? 1 + 0.9 ** 2 : 1) / 0.6 ** 2 + 1;
  random.fillNormal(states);
  for (let i = 0; i < states.length; i++) {
    const pull = (0.9 / 0.6 ** 2) * ((previous?.[i] ?? 0) + (next?.states[i] ?? 0)) + step.observation[0];
    states[i] = pull / precision + states[i] / Math.sqrt(precision);
  }
};

const PATHS = 200;
const start = { particles: PATHS, initialPaths: "path-space", resampling: "multinomial", ess: 1 } as const;
const pathStatistic = ({ x }: Readonly<Record<string, Float64Array>>): number => x.reduce((a, b) => a + b);
const { observations } = simulate(linear, { steps: 101, seed: 1 });
const exact = kalmanSmoother(linear, observations).states.x;
const sweeps = [0, 4, 8, undefined].map((iterations) => {
  const options = { ...start, siteKernel: gibbs, iterations, pathStatistic };
  const runs = overSeeds(100, (seed) => sweepSmoother(linear, observations, { ...options, seed }));
  const shares = Array.from(
    exact.mean,
    (mean, t) => exact.sd[t] ** 2 / average(runs.map(({ states }) => (states.x.mean[t] - mean) ** 2)) / PATHS,
  );
  const covered = runs.filter(
    ({ statistic }) =>
      statistic && Math.abs(statistic.mean[0] - sum(exact.mean)) < 1.96 * statistic.standardError[0],
  );
  const name = `${iterations ?? `default (mean ${average(runs.map((run) => run.iterations)).toFixed(0)})`}`;
  return { name, shares, covered: covered.length, warned: runs.filter(({ settled }) => !settled).length };
});
console.log(
  `Gibbs sweeps over ${PATHS} paths of the linear model, 100 runs. The thesis finds all rows alike after 8:`,
);
console.table(
  sweeps.map(({ name, shares, covered, warned }) => ({
    sweeps: name,
    "effective share, rows 0-49": rounded(average(shares.slice(0, 50))),
    "rows 91-100": rounded(average(shares.slice(91))),
    "95% intervals that hold the sum": covered,
    "runs that warn": warned,
  })),
);

const returns = simulate(volatility, { steps: 1001, seed: 1 }).observations;
const estimates = overSeeds(60, (seed) => {
  const options = { ...start, particles: 100, iterations: 4, pathStatistic, seed };
  return volatilityGibbsSmoother(volatility, returns, options).statistic;
}).filter((statistic) => statistic !== undefined);
console.log(
  "The variance of the smoothed sum over 1,001 returns, after 4 sweeps. The thesis finds that the two match:",
);
console.table({
  "from one run, on average": rounded(average(estimates.map(({ standardError }) => standardError[0] ** 2))),
  "over 60 runs": rounded(variance(estimates.map(({ mean }) => mean[0]))),
});

writePicture("dubarry-smoothers", [
  {
    title: "The variance of a smoothed sum, with as many particles as rows (dashed: the thesis)",
    y: { type: "log", label: null },
    marks: [
      Plot.line(growth, { x: "rows", y: "ours", stroke: "smoother", marker: true }),
      Plot.line(growth, { x: "rows", y: "paper", stroke: "smoother", strokeDasharray: "4 4" }),
    ],
  },
  {
    title: "The effective share of the paths at each row, by the number of sweeps",
    y: { label: null },
    marks: [
      Plot.line(
        sweeps.flatMap(({ name, shares }) =>
          shares.map((share, row) => ({ name: `${name} sweeps`, row, share })),
        ),
        { x: "row", y: "share", stroke: "name" },
      ),
    ],
  },
]);
