// Nguyen, Le Corff and Moulines, "Particle rejuvenation of Rao-Blackwellized sequential Monte Carlo smoothers for
// conditionally linear and Gaussian models", 2017, figures 1 and 2: the error of the smoothed regime probabilities.
// The paper gives neither the length of the series nor the law of the first state.
import * as Plot from "@observablehq/plot";
import { simulate, switchingLinear } from "@seqbayes/models";
import { smooth, type SmoothOptions } from "@seqbayes/smoothers";
import { writePicture } from "../support/picture.js";

const [ROWS, RUNS] = [60, 25];
const shared = { transitionCovariance: 0.1, initialCovariance: 1 };
const model = switchingLinear({
  transition: [
    [0.99, 0.01],
    [0.03, 0.97],
  ],
  regimes: [
    { ...shared, transitionOffset: 0.5, observationOffset: 0.1, observationCovariance: 0.3 },
    { ...shared, observationCovariance: 0.1 },
  ],
});
const { observations } = simulate(model, { steps: ROWS, seed: 1 });
const secondRegime = (options: SmoothOptions): Float64Array =>
  smooth(model, observations, options).states.regime.mean;
const truth = secondRegime({ particles: 300, paths: 300, seed: 0 });

// The paper draws its backward paths at random. The last three are ours: the default, which prunes them, and a
// forward filter so small that it loses regimes.
const drawn = (method: string, count: number): SmoothOptions => ({
  method,
  particles: count,
  paths: count,
  pathSelection: "random",
});
const smoothers: Record<string, SmoothOptions> = {
  "rb-ffbs": drawn("rb-ffbs", 25),
  "rb-ffbs-rejuv": drawn("rb-ffbs-rejuv", 25),
  "rb-two-filter": drawn("rb-two-filter", 100),
  "rb-two-filter-rejuv": drawn("rb-two-filter-rejuv", 100),
  "rb-ffbs-rejuv, pruned": { particles: 25, paths: 25 },
  "rb-ffbs, few": { ...drawn("rb-ffbs", 25), particles: 3 },
  "rb-ffbs-rejuv, few": { ...drawn("rb-ffbs-rejuv", 25), particles: 3 },
};

const mean = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value) / values.length;
const variance = (values: readonly number[]): number => {
  const centre = mean(values);
  return values.reduce((sum, value) => sum + (value - centre) ** 2, 0) / (values.length - 1);
};

const results = Object.entries(smoothers).map(([name, options]) => {
  const errors = Array.from({ length: RUNS }, (_, run) =>
    Array.from(secondRegime({ ...options, seed: run + 1 }), (chance, row) => chance - truth[row]),
  );
  const byRow = Array.from(truth, (_, row) => ({
    name,
    row,
    error: mean(errors.map((run) => Math.abs(run[row]))),
    variance: variance(errors.map((run) => run[row])),
  }));
  return { name, options, byRow, byRun: errors.map((run) => mean(run.map(Math.abs))) };
});

console.log(
  `${RUNS} runs on ${ROWS} rows, against 300 particles and paths (the paper: 100 runs, against 5,000); ± one standard error`,
);
console.table(
  results.map(({ name, options, byRow, byRun }) => ({
    smoother: name,
    particles: options.particles,
    paths: options.paths,
    "mean absolute error": `${mean(byRun).toFixed(5)} ± ${Math.sqrt(variance(byRun) / RUNS).toFixed(5)}`,
    variance: mean(byRow.map((row) => row.variance)).toExponential(1),
  })),
);
console.log(
  "The paper: rejuvenation lowers the error and the variance in both families, and rb-ffbs with 25",
);
console.log("particles beats rb-two-filter with 100.");

const plotted = results.slice(0, 5);
const rows = plotted.flatMap(({ byRow }) => byRow);
writePicture("nguyen-rejuvenation", [
  {
    title: "Smoothed probability of the second regime",
    height: 180,
    x: { label: "row" },
    y: { domain: [0, 1] },
    marks: [Plot.lineY(truth)],
  },
  {
    title: "Mean absolute error",
    color: { domain: plotted.map(({ name }) => name) },
    y: { label: null, zero: true },
    marks: [Plot.line(rows, { x: "row", y: "error", stroke: "name" })],
  },
]);
