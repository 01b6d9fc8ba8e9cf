// Petetin, "Generative models for time series data", 2023, chapter 3: the variance of a particle estimate from one
// run, on stochastic volatility. The paper has 3,000 to 10,000 particles and gives curves, so its claims are orderings.
import * as Plot from "@observablehq/plot";
import { filter, type FilterOptions } from "@seqbayes/filters";
import { simulate, type StateResult, stochasticVolatility } from "@seqbayes/models";
import { smooth } from "@seqbayes/smoothers";
import { writePicture } from "../support/picture.js";

const model = stochasticVolatility({ mean: 2 * Math.log(0.641), persistence: 0.975, shockSd: 0.165 });
const returns = Array.from(simulate(model, { steps: 3000, seed: 1 }).observations.y);
const EVERY_ROW = { resampling: "multinomial", ess: 1 } as const;

const range = (length: number, from = 0): number[] => Array.from({ length }, (_, i) => from + i);
const mean = (values: number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;
const round = (value: number): number => Number(value.toPrecision(2));
function variance(values: number[]): number {
  const centre = mean(values);
  return (mean(values.map((value) => (value - centre) ** 2)) * values.length) / (values.length - 1);
}
/** A collapsed genealogy gives no standard error; the paper counts that as 0. */
const estimated = (runs: StateResult[], row: number): number =>
  mean(runs.map(({ states }) => (states.x.standardError?.[row] || 0) ** 2));
const observed = (runs: StateResult[], row: number): number =>
  variance(runs.map(({ states }) => states.x.mean[row]));

const [ROWS, PARTICLES, BLOCK] = [750, 300, 50];
const filters = (runs: number, options: FilterOptions): StateResult[] =>
  range(runs).map((seed) =>
    filter(model, returns.slice(0, ROWS), { particles: PARTICLES, seed, ...options }),
  );
const byBlock = (value: (row: number) => number): number[] =>
  range(ROWS / BLOCK).map((block) => PARTICLES * mean(range(BLOCK, block * BLOCK).map(value)));

const plain = filters(300, EVERY_ROW);
const reference = byBlock((row) => observed(plain, row));
const rivals: [name: string, paper: string, options: FilterOptions][] = [
  ["var-paris", "stays on the reference", { method: "var-paris" }],
  ["var-cle", "collapses", { method: "var-cle" }],
  ["lag 20", "off the reference", { method: "var-lag", lag: 20 }],
  ["lag 100", "off the reference", { method: "var-lag", lag: 100 }],
  ["lag 200", "off the reference", { method: "var-lag", lag: 200 }],
  ["default lag", "(not in the paper)", { standardErrors: true }],
];
const curves = rivals.map(([name, paper, options]) => {
  const runs = filters(8, options);
  return { name, paper, runs, values: byBlock((row) => estimated(runs, row)) };
});
console.log(
  `Estimated over true variance (figures 3.1 to 3.3): ${ROWS} rows, ${PARTICLES} particles, 8 runs against 300`,
);
console.table(
  curves.map(({ name, paper, values, runs }) => ({
    estimator: name,
    paper,
    "mean, first 50 rows": round(values[0] / reference[0]),
    "mean, last 250 rows": round(mean(values.slice(-5)) / mean(reference.slice(-5))),
    "log-likelihood": round(
      mean(runs.map((run) => (run.logLikelihoodStandardError ?? NaN) ** 2)) /
        variance(plain.map((run) => run.logLikelihood)),
    ),
  })),
);

const long = range(40).map((seed) => filter(model, returns, { standardErrors: true, seed }));
const covered = range(returns.length).map((row) => {
  const centre = mean(long.map(({ states }) => states.x.mean[row]));
  const width = 1.96 * Math.sqrt(1 - 1 / long.length);
  return mean(
    long.map(({ states: { x } }) =>
      Number(Math.abs(x.mean[row] - centre) < width * (x.standardError?.[row] ?? NaN)),
    ),
  );
});
console.log("standardErrors: true on 3,000 rows, with 1,000 particles and 40 runs");
console.table({
  "coverage of 95% intervals for the mean": round(mean(covered)),
  "log-likelihood: reported standard error": round(
    mean(long.map((run) => run.logLikelihoodStandardError ?? NaN)),
  ),
  "log-likelihood: sd between runs": round(Math.sqrt(variance(long.map((run) => run.logLikelihood)))),
});

const [MARGINAL, FEW] = [20, 80];
const smoothed = [21, 26, 36, 51].map((rows) => {
  const smoothers = (runs: number, method: string): StateResult[] =>
    range(runs).map((seed) =>
      smooth(model, returns.slice(0, rows), { method, particles: FEW, seed, ...EVERY_ROW }),
    );
  return {
    rows,
    "var-ffbs": round(FEW * estimated(smoothers(20, "var-ffbs"), MARGINAL)),
    "brute force": round(FEW * observed(smoothers(200, "ffbs"), MARGINAL)),
  };
});
console.log(
  `Particles × variance of the smoothed mean at row ${MARGINAL}: ${FEW} particles, 20 runs against 200.`,
);
console.log("In the paper (figure 3.4) the estimate follows brute force, and levels off.");
console.table(smoothed);

const points = (name: string, values: number[]) =>
  values.map((value, block) => ({ name, row: (block + 0.5) * BLOCK, value }));
writePicture("petetin-variance", [
  {
    title: "Particles × variance of the filtered mean, from one run (black: between 300 runs)",
    height: 380,
    y: { label: null },
    marks: [
      Plot.line(points("reference", reference), { x: "row", y: "value", strokeWidth: 3 }),
      Plot.line(
        curves.flatMap(({ name, values }) => points(name, values)),
        { x: "row", y: "value", stroke: "name" },
      ),
    ],
  },
]);
