// Nguyen, Le Corff and Moulines, "Particle rejuvenation of Rao-Blackwellized sequential Monte Carlo smoothers for
// conditionally linear and Gaussian models", 2017, section 4: two regimes in the prices of oil futures.
//
// Give it a CSV file of weekly WTI prices in dollars, with the columns date, f1, f4, f6 and f13 (the contracts by
// month). Without one, it simulates a stand-in from the paper's estimates.
import * as Plot from "@observablehq/plot";
import { likelihood } from "@seqbayes/filters";
import { switchingEm } from "@seqbayes/learning";
import { flattenParams, paramLabels, simulate, switchingCommodity } from "@seqbayes/models";
import { smooth } from "@seqbayes/smoothers";
import { readRows } from "../support/files.js";
import { writePicture } from "../support/picture.js";

const WEEK = 7 * 24 * 3600 * 1000;
const ITERATIONS = 20;
const interestRate = 0.0296;
const TABLE_2 = {
  meanReversion: 2.6378,
  spotVolatility: [0.3733, 0.3485],
  yieldVolatility: [0.5892, 0.3814],
  correlation: [0.8709, 0.6761],
  longRunYield: [0.0889, -0.0281],
  observationSd: [0.023, 1e-4, 3e-4, 0.023],
  transition: [
    [0.9917, 0.0083],
    [0.012, 0.988],
  ],
};

type Week = { date: Date } & Record<"f1" | "f4" | "f6" | "f13", number | null>;

/** Log prices, one row a week, with NaN for a week or a price that the file lacks. */
function readPrices(path: string): number[][] {
  const weeks = readRows<Week>(path);
  const rows: number[][] = [];
  for (const { date, f1, f4, f6, f13 } of weeks) {
    rows[Math.round((+date - +weeks[0].date) / WEEK)] = [f1, f4, f6, f13].map((price) =>
      Math.log(price ?? NaN),
    );
  }
  return Array.from(rows, (row) => row ?? [NaN, NaN, NaN, NaN]);
}

function standIn(): number[][] {
  const truth = switchingCommodity({
    ...TABLE_2,
    interestRate,
    initialMean: [Math.log(35), 0.05],
    initialSd: 0.05,
  });
  const columns = Object.values(simulate(truth, { steps: 515, seed: 1 }).observations);
  return Array.from(columns[0], (_, week) => columns.map((column) => column[week]));
}

const path = process.argv.at(2);
const prices = path === undefined ? standIn() : readPrices(path);
const [near, next] = prices[0];
const start = switchingCommodity({
  interestRate,
  initialMean: [near, interestRate - ((next - near) * 52) / 12],
  initialSd: Math.sqrt(0.05),
  observationSd: [0.02, 0.002, 0.002, 0.02],
});
const fitted = switchingEm(start, prices, {
  fixed: ["initial"],
  particles: 12,
  iterations: ITERATIONS,
  seed: 1,
});
const paper = start.withParams(TABLE_2);

console.log(`${prices.length} weeks of ${path ?? "a stand-in simulated from the paper's estimates"}.`);
console.log(
  `${fitted.iterations} iterations with 12 particles (${fitted.stopReason}). The paper: 975 weeks, 2,500 iterations, 100 particles.`,
);
const { declarations } = start;
const [first, ours, theirs] = [start, fitted.model, paper].map(({ params }) =>
  flattenParams(declarations, params),
);
const rounded = (value: number): number => Number(value.toPrecision(3));
console.table(
  paramLabels(declarations)
    .map((parameter, k) => ({
      parameter,
      start: rounded(first[k]),
      ours: rounded(ours[k]),
      "the paper's table 2": theirs[k],
    }))
    .slice(2),
);

const slopes = prices.map((row) => row[3] - row[0]);
const results = Object.entries({ ours: fitted.model, "the paper's": paper }).map(([name, model]) => {
  const chances = smooth(model, prices, { seed: 1 }).states.regime.mean.map((second) => 1 - second);
  const agreements = slopes.flatMap((slope, week) =>
    Number.isNaN(slope) ? [] : [slope < 0 === chances[week] > 0.5],
  );
  return {
    name,
    chances,
    logLikelihood: likelihood(model, prices, { seed: 1 }).logLikelihood,
    share: agreements.filter(Boolean).length / agreements.length,
  };
});
console.table(
  results.map(({ name, logLikelihood, share }) => ({
    estimates: name,
    "log-likelihood": logLikelihood.toFixed(1),
    "weeks in which regime 0 matches backwardation": `${(100 * share).toFixed(0)}%`,
  })),
);
console.log(
  "The paper (figures 4 and 5): the first regime follows backwardation, except where the curve is nearly flat.",
);

writePicture("nguyen-oil", [
  {
    title: "Log price of the 13th contract less the 1st (below zero: backwardation)",
    x: { label: "week" },
    marks: [Plot.ruleY([0]), Plot.lineY(slopes)],
  },
  {
    title: "Smoothed probability of regime 0",
    x: { label: "week" },
    y: { label: null, domain: [0, 1] },
    color: { domain: results.map(({ name }) => name) },
    marks: results.map(({ name, chances }) => Plot.lineY(chances, { stroke: () => name })),
  },
]);
