// Dubarry, "Méthodes de lissage et d'estimation dans des modèles à variables latentes par des méthodes de
// Monte-Carlo séquentielles", 2012: keep-or-replace selection (table A.1), and islands (figure A.3).
//
// The thesis gives neither the parameters nor the function of its table, nor the horizon and budget of its figure.
// We estimate the state itself, and average over the rows of one series as well as over runs.

import * as Plot from "@observablehq/plot";
import { filter, type FilterOptions } from "@seqbayes/filters";
import { type Data, type Model, simulate, stochasticVolatility } from "@seqbayes/models";
import { compile } from "@seqbayes/formula";
import { writePicture } from "../support/picture.js";

const average = (values: ArrayLike<number>) =>
  Array.from(values).reduce((sum, value) => sum + value) / values.length;

/** The filtered means of each run. */
const runsOf = (model: Model, data: Data, runs: number, options: FilterOptions) =>
  Array.from({ length: runs }, (_, seed) => filter(model, data, { ...options, seed }).states.x.mean);

/** The variance between runs, averaged over the rows. */
function variance(runs: Float64Array[]): number {
  const center = runs[0].map((_, t) => average(runs.map((run) => run[t])));
  return (squaredError(runs, center) * runs.length) / (runs.length - 1);
}

function squaredError(runs: Float64Array[], truth: Float64Array): number {
  return average(runs.map((run) => average(run.map((value, t) => (value - truth[t]) ** 2))));
}

const volatility = stochasticVolatility({ mean: -0.9, persistence: 0.975, shockSd: 0.16 });
const returns = simulate(volatility, { steps: 1000, seed: 1 }).observations;
console.log(
  "Variance saved by keep-or-replace selection, in %: 1,000 rows of stochastic volatility, 20 runs",
);
console.table(
  Object.entries({ 100: 24, 500: 31, 1000: 34, 2500: 21 }).map(([count, thesis]) => {
    const spread = (options: FilterOptions) =>
      variance(runsOf(volatility, returns, 20, { particles: +count, ess: 1, ...options }));
    const multinomial = spread({ method: "fk-epsilon", keep: 0 });
    const saved = (options: FilterOptions) => Math.round(100 * (1 - spread(options) / multinomial));
    return {
      particles: +count,
      thesis,
      ours: saved({ method: "fk-epsilon" }),
      "by systematic resampling": saved({ method: "bootstrap" }),
    };
  }),
);

const linear = compile(`
  x[0] ~ normal(0, 0.6 / sqrt(1 - 0.9^2))
  x[t] ~ normal(0.9 * x[t-1], 0.6)
  y[t] ~ normal(x[t], 1)
`);
const readings = simulate(linear, { steps: 20, seed: 1 }).observations;
const kalman = filter(linear, readings, { method: "kalman" }).states.x.mean;
const BUDGET = 1000;
const errors = [2, 5, 10, 20, 50, 100, 250, 500].map((particles) => {
  const options = { particles, islands: BUDGET / particles, resampling: "multinomial", ess: 1 } as const;
  const [independent, interacting] = ["islands-independent", "islands-interacting"].map((method) =>
    squaredError(runsOf(linear, readings, Math.min(20 * particles, 400), { ...options, method }), kalman),
  );
  return { particles, islands: options.islands, independent, interacting };
});
console.log(`Squared error against the Kalman filter: 20 rows, ${BUDGET} particles in all, 40 to 400 runs`);
console.table(
  errors.map(({ independent, interacting, ...sizes }) => ({
    ...sizes,
    independent: +independent.toPrecision(3),
    interacting: +interacting.toPrecision(3),
    better: independent < interacting ? "independent" : "interacting",
  })),
);
console.log("The thesis: interaction wins when the islands are small, and loses when they are large.");

const points = errors.flatMap(({ particles, independent, interacting }) => [
  { particles, islands: "independent", error: independent },
  { particles, islands: "interacting", error: interacting },
]);
writePicture("dubarry-islands", [
  {
    title: `Islands that share ${BUDGET} particles`,
    x: { type: "log", label: "particles in each island" },
    y: { type: "log", label: "squared error", tickFormat: "~g" },
    marks: [Plot.line(points, { x: "particles", y: "error", stroke: "islands", marker: true })],
  },
]);
