// Olsson and Westerborn, "An efficient particle-based online EM algorithm for general state-space models", 2015:
// online EM with the PaRIS smoother, against the same with the quadratic forward-only smoother.
//
//   pnpm example examples/papers/olsson-westerborn.ts [rows of figure 3]
//
// Figures 1 and 2 compare spreads at equal run time, and state no length. Figure 3 has the paper's 2,500,000 rows,
// which take some minutes.

import * as Plot from "@observablehq/plot";
import { compile } from "@seqbayes/formula";
import { createLearner, type LearnerOptions } from "@seqbayes/learning";
import { type ModelOffering, simulate } from "@seqbayes/models";
import { writePicture } from "../support/picture.js";
import { average, repeat, spread } from "../support/runs.js";

const [RUNS, ROWS] = [20, 2000];
const LONG = Number(process.argv[2] ?? 2_500_000);

const modelOf = (observed: string) =>
  compile(`
    param alpha = 0.8 in (-1, 1)
    param sigma2 = 0.1 in (0, inf)
    param beta2 = 1 in (0, inf)
    x[0] ~ normal(0, 1)
    x[t] ~ normal(alpha * x[t-1], sqrt(sigma2))
    y[t] ~ ${observed}
  `);
const linear = modelOf("normal(x[t], sqrt(beta2))");
const volatility = modelOf("normal(0, sqrt(beta2) * exp(x[t] / 2))");

const at = (model: ModelOffering, [alpha, sigma2, beta2]: number[]) =>
  model.withParams({ alpha, sigma2, beta2 });
const show = (values: number[], digits = 3) => values.map((value) => value.toPrecision(digits)).join(", ");
const columns = (rows: number[][]) => rows[0].map((_, k) => rows.map((row) => row[k]));

/** Learns from all of `y`, and gives the iterate at each row that `keep` picks. Like the paper, it resamples at every row. */
function learn(
  start: ModelOffering,
  y: Float64Array,
  keep: (row: number) => boolean,
  options: LearnerOptions,
): number[][] {
  const learner = createLearner(start, { ess: 1, average: false, ...options });
  const kept: number[][] = [];
  y.forEach((value, row) => {
    const { params } = learner.update(value);
    if (keep(row)) kept.push(Object.values(params) as number[]);
  });
  return kept;
}

function compare(
  title: string,
  model: ModelOffering,
  truth: number[],
  start: number[],
  methods: LearnerOptions[],
): void {
  const { y } = simulate(at(model, truth), { steps: ROWS, seed: 1 }).observations;
  console.log(
    `\n${title}: ${RUNS} runs on ${ROWS} rows from (${truth.join(", ")}). Paper: PaRIS spreads less.`,
  );
  console.table(
    methods.map((options) => {
      const before = process.cpuUsage();
      const ends = repeat(
        RUNS,
        (seed) => learn(at(model, start), y, (row) => row === ROWS - 1, { ...options, seed })[0],
      );
      const microseconds = Math.round(process.cpuUsage(before).user / (RUNS * ROWS));
      const { method, particles } = options;
      return {
        method,
        particles,
        mean: show(columns(ends).map(average)),
        sd: show(columns(ends).map(spread), 2),
        "µs a row": microseconds,
      };
    }),
  );
}

compare(
  "Figure 1, linear",
  linear,
  [0.8, 0.16, 0.81],
  [0.1, 4, 0.81],
  [
    { method: "online-em-paris", particles: 1250, backwardDraws: 5, fixed: ["beta2"] },
    { method: "online-em-ffbs", particles: 250, fixed: ["beta2"] },
  ],
);
compare(
  "Figure 2, volatility",
  volatility,
  [0.975, 0.0256, 0.3969],
  [0.5, 0.64, 1],
  [
    { method: "online-em-paris", particles: 500, backwardDraws: 4 },
    { method: "online-em-ffbs", particles: 110 },
  ],
);

const { y } = simulate(volatility, { steps: LONG, seed: 2 }).observations;
const isKept = (row: number) => row % 1000 === 0 || row >= LONG - 1000;
const options = { method: "online-em-paris", particles: 500, seed: 1 } as const;
const iterates = learn(at(volatility, [0.1, 0.01, 4]), y, isKept, options);
console.log(
  `\nFigure 3, volatility: the mean of the last 1,000 iterates on ${LONG} rows from (0.8, 0.1, 1).`,
);
console.table([
  {
    start: "0.1, 0.01, 4",
    ours: show(columns(iterates.slice(-1000)).map(average)),
    paper: "0.802, 0.093, 1.01",
  },
]);

writePicture(
  "olsson-westerborn",
  Object.entries(volatility.params).map(([name, truth], k) => ({
    title: `Online EM with PaRIS: ${name}, and its true value`,
    height: 180,
    x: { label: "thousands of rows" },
    y: { label: name },
    marks: [
      Plot.ruleY([truth], { strokeDasharray: "4 3" }),
      Plot.lineY(columns(iterates.slice(0, -1000))[k], { stroke: "steelblue" }),
    ],
  })),
);
