// Fearnhead, Wyncoll and Tawn, "A Sequential Smoothing Algorithm with Linear Computational Cost", 2010, section 5: how
// surprising was the women's 3000 m record of 1993 (tables 2 and 3, figure 4)?
//
// THE DATA ARE A SIMULATED STAND-IN: two times a year at the paper's fitted scale and shape, about a trend that falls
// from 540 s to 511 s. So the efficiencies can be set beside the paper's, but the estimates only in their size.
// The paper has 300 runs of 10,000 particles; this has 40 of 1,000. Its path-space smoother integrates out the slope,
// and ours does not.

import * as Plot from "@observablehq/plot";
import { createRandom } from "@seqbayes/distributions";
import { ForwardParticleFilter } from "@seqbayes/filters";
import { bridgeEm } from "@seqbayes/learning";
import { createStep, extremeValueTrend, recordProbability } from "@seqbayes/models";
import { marginalizedBridgeSmoother, ParticleHistory } from "@seqbayes/smoothers";
import { writePicture } from "../support/picture.js";

const [FIRST_YEAR, RECORD_ROW, PARTICLES, RUNS] = [1972, 21, 1000, 40];
const MARKS = { value: 486.11, record: 502.62 };
const truth = extremeValueTrend({
  smallest: 2,
  scale: 4.22,
  shape: -0.13,
  initialMean: 540,
  initialSd: 20,
  initialSlopeSd: 5,
});

const random = createRandom(1);
const trend = Array.from({ length: 36 }, (_, row) => 511 + 29 * Math.max(1 - row / 12, 0) ** 2);
const times = trend.map((location, row) => {
  const best = new Float64Array(2);
  truth.observationSampler.draw(best, Float64Array.of(location, 0), undefined, createStep(truth), random);
  return row === RECORD_ROW ? best.fill(NaN) : best;
});

const table2 = [
  { variance: 0.5, scale: 4.36, shape: -0.15, likelihood: 0.41e-83 },
  { variance: 1, scale: 4.22, shape: -0.13, likelihood: 3.68e-83 },
  { variance: 2, scale: 4.01, shape: -0.09, likelihood: 1.02e-83 },
];
const rounded = (value: unknown) => Number(Number(value).toPrecision(3));
const fits = table2.map(({ variance }) =>
  bridgeEm(truth.withParams({ slopeSd: Math.sqrt(variance), scale: 6, shape: 0 }), times, {
    fixed: ["slopeSd"],
    iterations: 12,
    particles: 500,
    seed: 1,
  }),
);
console.log("Table 2, on simulated stand-in data: EM at each variance of the trend");
console.table(
  table2.map((paper, k) => ({
    variance: paper.variance,
    scale: rounded(fits[k].params.scale),
    "paper's scale": paper.scale,
    shape: rounded(fits[k].params.shape),
    "paper's shape": paper.shape,
    "log-likelihood": Number(fits[k].logLikelihood.toFixed(1)),
    "paper's": Number(Math.log(paper.likelihood).toFixed(1)),
    stop: fits[k].stopReason,
  })),
);

/** The particles of 1993 from the two-filter smoother, with its whole trend. */
function byTwoFilters(particles: number, seed: number) {
  let cloud = { states: new Float64Array(0), weights: new Float64Array(0) };
  const { states: tracks } = marginalizedBridgeSmoother(truth, times, {
    particles,
    seed,
    onCloud({ time, states, weights }) {
      if (time === RECORD_ROW) cloud = { states: states.slice(), weights: weights.slice() };
    },
  });
  return { ...cloud, location: tracks.location };
}

/** The ancestors in 1993 of the last particles. */
function byLineages(particles: number, seed: number) {
  const history = new ParticleHistory(
    new ForwardParticleFilter(truth, { particles, seed, forward: "guided" }),
    times,
  );
  let { weights } = history.at(times.length - 1).current;
  for (let row = times.length - 1; row > RECORD_ROW; row--) {
    const [later, earlier] = [weights, new Float64Array(particles)];
    history.at(row).current.ancestors.forEach((parent, i) => (earlier[parent] += later[i]));
    weights = earlier;
  }
  return { states: history.at(RECORD_ROW).current.states, weights };
}

const { location } = byTwoFilters(20_000, RUNS);
const mean = (values: readonly number[]) => values.reduce((sum, value) => sum + value) / values.length;
const table3 = [
  { method: "path-space", run: byLineages, size: 130, variance: 3.616e-10 },
  { method: "fwt-rb", run: byTwoFilters, size: 1049, variance: 0.401e-10 },
];
console.log(
  "Table 3, on the stand-in at the paper's parameters. Sizes and variances are scaled to 10,000 particles.",
);
console.table(
  table3.map(({ method, run, size, variance }) => {
    const clouds = Array.from({ length: RUNS }, (_, seed) => run(PARTICLES, seed));
    const means = clouds.map(({ states, weights }) =>
      weights.reduce((sum, weight, i) => sum + weight * states[i], 0),
    );
    const error = mean(
      means.map((value) => ((value - location.mean[RECORD_ROW]) / location.sd[RECORD_ROW]) ** 2),
    );
    const chances = clouds.map((cloud) => recordProbability(truth, cloud, MARKS));
    const spread = mean(chances.map((chance) => (chance - mean(chances)) ** 2));
    return {
      method,
      "effective size": Math.round(10_000 / PARTICLES / error),
      "paper's size": size,
      probability: mean(chances).toExponential(2),
      "paper's probability": "1.92e-4",
      variance: ((spread * PARTICLES) / 10_000).toExponential(2),
      "paper's variance": variance.toExponential(2),
    };
  }),
);

const years = trend.map((actual, row) => ({
  year: FIRST_YEAR + row,
  actual,
  mean: location.mean[row],
  sd: location.sd[row],
}));
const seen = times.flatMap((best, row) =>
  Array.from(best, (seconds) => ({ year: FIRST_YEAR + row, seconds })),
);
writePicture("fearnhead-athletics", [
  {
    title: "Simulated 3000 m times: location ± 2 sd, its truth (dashed), the 1993 record (red)",
    height: 360,
    x: { tickFormat: "d" },
    y: { label: "seconds" },
    marks: [
      Plot.areaY(years, {
        x: "year",
        y1: (at) => at.mean - 2 * at.sd,
        y2: (at) => at.mean + 2 * at.sd,
        fill: "#cde",
      }),
      Plot.line(years, { x: "year", y: "mean", stroke: "steelblue" }),
      Plot.line(years, { x: "year", y: "actual", strokeDasharray: "4 3" }),
      Plot.dot(seen, { x: "year", y: "seconds", r: 2, fill: "black" }),
      Plot.dot([[FIRST_YEAR + RECORD_ROW, MARKS.value]], { fill: "red" }),
    ],
  },
]);
