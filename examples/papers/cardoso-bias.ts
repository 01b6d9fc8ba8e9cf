// Cardoso, Janati El Idrissi, Le Corff, Moulines and Olsson, "State and parameter learning with PaRIS particle
// Gibbs", 2023: the bias of a smoothed sum at an equal budget of particles (figure 1).
//
// The paper has 999 rows, a budget of 500 and 1,000 runs, and prints no numbers. We take 100 rows, and a budget
// of 100, at which the bias stands further above the noise.

import * as Plot from "@observablehq/plot";
import { compile } from "@seqbayes/formula";
import { parisParticleGibbs } from "@seqbayes/mcmc";
import { type AdditiveFunctional, simulate } from "@seqbayes/models";
import { kalmanSmoother, smoothAdditive } from "@seqbayes/smoothers";
import { writePicture } from "../support/picture.js";
import { average, meanAndError, repeat, spread } from "../support/runs.js";

const model = compile(`
  x[0] ~ normal(0, 0.6 / sqrt(1 - 0.97^2))
  x[t] ~ normal(0.97 * x[t-1], 0.6)
  y[t] ~ normal(0.54 * x[t], 0.33)
`);
const { observations } = simulate(model, { steps: 100, seed: 1 });

const lagProduct: AdditiveFunctional = {
  size: 1,
  evaluate(out, states, previous) {
    for (let i = 0; i < out.length; i++) out[i] = previous ? states[i] * previous[i] : 0;
  },
};
const { states, lagOneCovariances = [] } = kalmanSmoother(model, observations, { lagOneCovariances: true });
const { mean } = states.x;
const truth = mean.slice(1).reduce((sum, value, t) => sum + value * mean[t] + lagOneCovariances[t][0], 0);

const [budget, runs] = [100, 500];
const rows = [1, 4, 10].map((sweeps) => {
  const particles = budget / sweeps;
  const errors = repeat(runs, (seed) => {
    const { sums } =
      sweeps === 1
        ? smoothAdditive(model, observations, lagProduct, {
            method: "paris",
            particles,
            ess: 1,
            resampling: "multinomial",
            seed,
          })
        : parisParticleGibbs(model, observations, lagProduct, {
            particles,
            warmup: sweeps / 2,
            iterations: sweeps / 2,
            seed,
          });
    return sums[0] - truth;
  });
  return { budget, method: sweeps === 1 ? "PaRIS" : `${sweeps} sweeps`, particles, runs, errors };
});
console.log(
  `The smoothed sum of x[t-1] x[t] is ${truth.toFixed(2)}. The paper: at an equal budget (particles × sweeps),`,
);
console.log("PaRIS particle Gibbs has less bias than PaRIS, and a similar variance.");
console.table(
  rows.map(({ errors, ...scale }) => ({
    ...scale,
    bias: meanAndError(errors, 2),
    sd: +spread(errors).toFixed(2),
  })),
);

const points = rows.map(({ errors, ...row }) => ({
  ...row,
  bias: average(errors),
  reach: (2 * spread(errors)) / Math.sqrt(row.runs),
}));
writePicture("cardoso-bias", [
  {
    title: "Bias at an equal budget, with two standard errors",
    x: { domain: points.map(({ method }) => method), label: null },
    marks: [
      Plot.ruleY([0]),
      Plot.ruleX(points, {
        x: "method",
        y1: (p) => p.bias - p.reach,
        y2: (p) => p.bias + p.reach,
      }),
      Plot.dot(points, { x: "method", y: "bias", fill: "black" }),
    ],
  },
]);
