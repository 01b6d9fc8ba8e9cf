// Kitagawa, "Revisiting the Two-Filter Formula for Smoothing for State-Space Models", 2023: the adjustment of
// 156 months by Gaussian two-filter smoothers (figures 1 to 4), and by Gaussian sums across two jumps (6 and 7).
//
//   pnpm example examples/papers/kitagawa-seasonal.ts [blsallfood.csv]
//
// The paper's series is BLSALLFOOD, of the R package TSSS: give a CSV file with it as the last column. Without
// one, a series is simulated from the paper's fitted model. The paper states no start and no mixture weights.

import * as Plot from "@observablehq/plot";
import { createRandom } from "@seqbayes/distributions";
import { arma, mixtureNoise, type Part, seasonal, type StateResult, structural } from "@seqbayes/models";
import { smooth } from "@seqbayes/smoothers";
import { readRows } from "../support/files.js";
import { writePicture } from "../support/picture.js";

/** The paper's trend, whose second difference is noise. A jump is then two large shocks of opposite signs. */
const trend = (variance: number): Part => ({
  states: ["trend", "previousTrend"],
  params: { trendSd: { value: Math.sqrt(variance), support: [0, Infinity] } },
  build: ({ trendSd }) => ({
    transition: [
      [2, -1],
      [1, 0],
    ],
    covariance: [
      [Number(trendSd) ** 2, 0],
      [0, 0],
    ],
    start: "diffuse",
  }),
});

/** From the variances of the trend, season, autoregression and noise, as tables 1 and 2 list them. */
function seasonalModel([ofTrend, ofSeason, ofAr, ofNoise]: number[], ar: number[]) {
  const parts = [
    trend(ofTrend),
    seasonal({ period: 12, sd: Math.sqrt(ofSeason) }),
    arma({ ar, sd: Math.sqrt(ofAr) }),
  ];
  return structural({ parts, observationSd: Math.sqrt(ofNoise) });
}

function simulateSeries(): number[] {
  const random = createRandom(1);
  let [level, slope, swing, swingBefore] = [1780, -0.5, 0, 0];
  return Array.from({ length: 156 }, (_, month) => {
    level += slope += Math.sqrt(0.17605) * random.normal();
    [swing, swingBefore] = [
      1.30754 * swing - 0.47758 * swingBefore + Math.sqrt(29.616) * random.normal(),
      swing,
    ];
    return level + 80 * Math.cos((Math.PI * (month - 7)) / 6) + swing + Math.sqrt(29.616) * random.normal();
  });
}

const path = process.argv[2];
const y = path
  ? readRows<Record<string, number>>(path).map((row) => Object.values(row).at(-1) ?? NaN)
  : simulateSeries();
const round = (value: number, digits: number) => Number(value.toFixed(digits));
console.log(`${y.length} months, ${path ? `from ${path}` : "simulated"}`);

const gaussian = seasonalModel([0.17605, 0.98741e-3, 29.616, 29.616], [1.30754, -0.47758]);
const exact = smooth(gaussian, y).states.trend;
const lastYear = y.slice(-12);
const yearMean = lastYear.reduce((sum, value) => sum + value) / 12;
const widening =
  lastYear.reduce((sum, value) => sum + (value - yearMean) ** 2, 0) / 12 / gaussian.states.length;
const twoFilters = [
  [
    "inverse, from the last filter law",
    "too narrow at the end",
    { method: "two-filter-inverse", widening: 0 },
  ],
  ["inverse, widened", "looks the same", { method: "two-filter-inverse", widening }],
  ["inverse, nearly flat", "not tried", { method: "two-filter-inverse" }],
  ["information", "slightly narrow after month 150", { method: "two-filter-information" }],
] as const;
const ratios = twoFilters.map(([name, paper, options]) => {
  const { sd } = smooth(gaussian, y, options).states.trend;
  return { name, paper, ratio: sd.map((value, t) => value / exact.sd[t]) };
});
console.log("The sd of the trend, as a share of the fixed-interval smoother's:");
console.table(
  ratios.map(({ name, paper, ratio }) => ({
    smoother: name,
    paper,
    ...Object.fromEntries(
      [120, 144, 150, 156].map((month) => [`month ${month}`, round(ratio[month - 1], 3)]),
    ),
  })),
);

const jumpy = y.map((value, t) => value + (t >= 100 ? -100 : t >= 79 ? 150 : 0));
const mixture = mixtureNoise(seasonalModel([0.32124, 0.94276e-6, 43.03, 15.916], [1.17769, -0.33438]), {
  events: { jump: { probability: 0.01, params: { trendSd: Math.sqrt(1e5) } } },
  diffuseSd: 1e4,
});
const gaussianSum = (components: number) =>
  smooth(mixture, jumpy, { method: "gaussian-sum-smoother", components });
const runs: [name: string, paper: string, result: StateResult][] = [
  [
    "Gaussian",
    "misses the jumps",
    smooth(seasonalModel([99.52, 0.94276e-6, 43.03, 23.77], [1.14852, -0.33418]), jumpy),
  ],
  ["1 component", "no clear jumps", gaussianSum(1)],
  ["2 components", "both are clear", gaussianSum(2)],
  ["4 components", "hardly changes", gaussianSum(4)],
  ["10 components", "hardly changes", gaussianSum(10)],
];
console.log("The step of the smoothed trend, where jumps of +150 and -250 were added:");
console.table(
  runs.map(([name, paper, { states }]) => ({
    smoother: name,
    paper,
    "month 80": round(states.trend.mean[79] - states.trend.mean[78], 1),
    "month 101": round(states.trend.mean[100] - states.trend.mean[99], 1),
  })),
);

const byMonth = (name: string, values: ArrayLike<number>) =>
  Array.from(values, (value, t) => ({ name, month: t + 1, value }));
const line = { x: "month", y: "value", stroke: "name" };
writePicture("kitagawa-seasonal", [
  {
    title: "Two-filter smoothers: the trend's sd as a share of the exact one (two lie at 1)",
    y: { label: null },
    marks: [
      Plot.line(
        ratios.flatMap(({ name, ratio }) => byMonth(name, ratio)),
        line,
      ),
    ],
  },
  {
    title: "The smoothed trend across two added jumps",
    height: 380,
    y: { label: null },
    color: { domain: runs.slice(0, 4).map(([name]) => name) },
    marks: [
      Plot.line(byMonth("data", jumpy), { ...line, stroke: "#ccc" }),
      Plot.line(
        runs.slice(0, 4).flatMap(([name, , { states }]) => byMonth(name, states.trend.mean)),
        line,
      ),
    ],
  },
]);
