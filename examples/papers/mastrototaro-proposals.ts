// Mastrototaro, Müller and Olsson, "Recursive Learning of Asymptotic Variational Objectives", 2024: SMC-OSIWAE learns
// the parameters about as well as recursive maximum likelihood and better than online variational SMC (figures 1 and
// 2), and its learned proposal filters better than the bootstrap when observations are sharp (figure 3).
// The paper shows curves only, for 10 dimensions and 1,000 to 10,000 particles.

import { bootstrapFilter, guidedFilter, kalmanFilter } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { RecursiveMaximumLikelihood, runLearner } from "@seqbayes/learning";
import { type Params, simulate, type StateResult } from "@seqbayes/models";
import { learnModelAndProposal, withLearnedProposal } from "@seqbayes/neural";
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

const [ROWS, RUNS, particles] = [7000, 4, 100];
const weak = linear(0.2, 0.5);
const errors = repeat(RUNS, (seed) => {
  const { observations } = simulate(weak, { steps: ROWS, seed });
  const [start, options] = [weak.withParams(START), { particles, seed: 100 + seed }];
  return {
    "smc-osiwae": error(learnModelAndProposal(start, observations, options).params),
    ovsmc: error(learnModelAndProposal(start, observations, { ...options, method: "ovsmc" }).params),
    rml: error(runLearner(new RecursiveMaximumLikelihood(start, options), observations).params),
  };
});
console.log(
  `Mean absolute error of the parameters, from ${error(START).toFixed(2)} at the start: 2 dimensions,`,
);
console.log(`noises 0.2 and 0.5, ${ROWS} rows, ${particles} particles, ${RUNS} runs.`);
const claims = { "smc-osiwae": "almost as rml", ovsmc: "highest", rml: "lowest" };
console.table(
  (["smc-osiwae", "ovsmc", "rml"] as const).map((method) => ({
    method,
    ours: meanAndError(
      errors.map((run) => run[method]),
      3,
    ),
    paper: claims[method],
  })),
);

const sharp = linear(0.5, 0.2);
const learned = learnModelAndProposal(
  sharp.withParams(START),
  simulate(sharp, { steps: ROWS, seed: 10 }).observations,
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
  `The parameters are those learned from ${ROWS} rows. In the paper the learned proposal has the lowest error.`,
);
console.table({
  bootstrap: score(bootstrapFilter(learned.model, fresh, options)),
  "learned proposal": score(
    guidedFilter(withLearnedProposal(learned.model, learned.proposal), fresh, options),
  ),
  "optimal proposal": score(guidedFilter(learned.model, fresh, options)),
});
