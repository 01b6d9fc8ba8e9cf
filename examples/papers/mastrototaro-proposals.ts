// Mastrototaro, Müller and Olsson, "Recursive Learning of Asymptotic Variational Objectives", 2024: SMC-OSIWAE learns
// the parameters about as well as recursive maximum likelihood and better than online variational SMC (figures 1 and
// 2), and its learned proposal filters better than the bootstrap when observations are sharp (figure 3).
// The paper shows curves only, for 10 dimensions and 1,000 to 10,000 particles. All three learners soon reach a ridge
// on which a larger a makes up for a smaller b, and they differ only along it, which takes tens of thousands of rows.

import * as Plot from "@observablehq/plot";
import { bootstrapFilter, guidedFilter, kalmanFilter } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { RecursiveMaximumLikelihood } from "@seqbayes/learning";
import { type Params, simulate, type StateResult } from "@seqbayes/models";
import { learnModelAndProposal, VariationalLearner, withLearnedProposal } from "@seqbayes/neural";
import { writePicture } from "../support/picture.js";
import { average, meanAndError, repeat } from "../support/runs.js";

const TRUTH = { a0: 0.9, a1: 0.7, b0: 0.8, b1: 0.9 };
const START = { a0: 0.5, a1: 0.4, b0: 0.5, b1: 1.3 };
const linear = (stateSd: number, observationSd: number) =>
  compile(`
    param a0 = ${TRUTH.a0} in (-1, 1)
    param a1 = ${TRUTH.a1} in (-1, 1)
    param b0 = ${TRUTH.b0} in (0, inf)
    param b1 = ${TRUTH.b1} in (0, inf)
    u[0] ~ normal(0, 0.5)
    v[0] ~ normal(0, 0.5)
    u[t] ~ normal(a0 * u[t-1], ${stateSd})
    v[t] ~ normal(a1 * v[t-1], ${stateSd})
    y[t] ~ normal(b0 * u[t], ${observationSd})
    z[t] ~ normal(b1 * v[t], ${observationSd})
  `);
const error = (params: Params): number =>
  average(Object.entries(TRUTH).map(([name, value]) => Math.abs(Number(params[name]) - value)));

const [ROWS, EVERY, RUNS, particles] = [50_000, 1000, 6, 100];
const weak = linear(0.2, 0.5);
const start = weak.withParams(START);
const learners = [
  {
    method: "smc-osiwae",
    paper: "almost as rml",
    create: (seed: number) => new VariationalLearner(start, { particles, seed }),
  },
  {
    method: "ovsmc",
    paper: "highest",
    create: (seed: number) => new VariationalLearner(start, { method: "ovsmc", particles, seed }),
  },
  {
    method: "rml",
    paper: "lowest",
    create: (seed: number) => new RecursiveMaximumLikelihood(start, { particles, seed }),
  },
];
const series = repeat(RUNS, (seed) => simulate(weak, { steps: ROWS, seed }).observations);
/** For each learner and run, the error after every thousand rows. */
const errors = learners.map(({ create }) =>
  series.map(({ y, z }, run) => {
    const learner = create(100 + run);
    return repeat(ROWS / EVERY, (block) => {
      for (let t = block * EVERY; t < (block + 1) * EVERY; t++) learner.update({ y: y[t], z: z[t] });
      return error(learner.params);
    });
  }),
);
console.log(
  `Mean absolute error of the parameters, from ${error(START).toFixed(2)} at the start: 2 dimensions,`,
);
console.log(`noises 0.2 and 0.5, ${particles} particles, ${RUNS} runs.`);
const after = (runs: number[][], rows: number): string =>
  meanAndError(
    runs.map((run) => run[rows / EVERY - 1]),
    3,
  );
console.table(
  learners.map(({ method, paper }, k) => ({
    method,
    paper,
    "5,000 rows": after(errors[k], 5000),
    "50,000 rows": after(errors[k], ROWS),
  })),
);
const curves = learners.flatMap(({ method }, k) =>
  repeat(ROWS / EVERY, (block) => ({
    method,
    rows: (block + 1) * EVERY,
    error: average(errors[k].map((run) => run[block])),
  })),
);
writePicture("mastrototaro-proposals", [
  {
    title: `Mean absolute error of the parameters, over ${RUNS} runs`,
    y: { zero: true },
    marks: [Plot.line(curves, { x: "rows", y: "error", stroke: "method" })],
  },
]);

const sharp = linear(0.5, 0.2);
const learned = learnModelAndProposal(
  sharp.withParams(START),
  simulate(sharp, { steps: 20_000, seed: 10 }).observations,
  {
    particles,
    seed: 11,
  },
);
const fresh = simulate(sharp, { steps: 2000, seed: 12 }).observations;
const exact = kalmanFilter(sharp, fresh).states;
const score = ({ states, diagnostics }: StateResult) => ({
  "squared error": +average(
    ["u", "v"].flatMap((name) =>
      Array.from(states[name].mean, (mean, t) => (mean - exact[name].mean[t]) ** 2),
    ),
  ).toPrecision(2),
  "effective size": Math.round(average(diagnostics?.effectiveSize ?? [])),
});
const options = { particles, ess: 1, seed: 13 };
console.log(
  `Filter means against the Kalman filter at the true parameters: noises 0.5 and 0.2, 2,000 new rows, one run.`,
);
console.log(
  `The parameters are those learned from 20,000 rows. In the paper the learned proposal has the lowest error.`,
);
console.table({
  bootstrap: score(bootstrapFilter(learned.model, fresh, options)),
  "learned proposal": score(
    guidedFilter(withLearnedProposal(learned.model, learned.proposal), fresh, options),
  ),
  "optimal proposal": score(guidedFilter(learned.model, fresh, options)),
});
