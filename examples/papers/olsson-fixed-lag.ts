// Olsson, Cappé, Douc and Moulines, "Sequential Monte Carlo smoothing with application to parameter estimation in
// nonlinear state space models", 2008: how much EM's estimates vary between runs on one data set (table 1).
//
// The paper has 5,000 rows, 250 iterations that grow from 100 to 1,600 particles, a guided filter and 50 runs. We
// take 1,000 rows, 12 iterations from 100 to 400, the bootstrap filter and 10 runs, all from the true values.
// The advantage of a fixed lag grows with the rows.

import { monteCarloEm } from "@seqbayes/learning";
import { simulate, stochasticVolatility } from "@seqbayes/models";
import { average, repeat, spread } from "../support/runs.js";

const model = stochasticVolatility({ mean: 2 * Math.log(0.63), persistence: 0.975, shockSd: 0.16 });
const { observations } = simulate(model, { steps: 1000, seed: 1 });

const [pathSpace, fixedLag] = ([{ smoother: "path-space" }, { smoother: "fixed-lag", lag: 40 }] as const).map(
  (smoother) =>
    repeat(10, (seed) => {
      const schedule = { iterations: 12, particles: 100, finalParticles: 400, verify: false, seed };
      const { mean, persistence, shockSd } = monteCarloEm(model, observations, { ...smoother, ...schedule })
        .params as Record<string, number>;
      return [Math.exp(mean / 2), persistence, shockSd];
    }),
);

const PAPER = { beta: 0.0136 / 0.0019, alpha: 0.0019 / 0.0006, sigma: 0.007 / 0.0024 };
console.log(
  "The mean (sd) of the estimates over runs, and the ratio of the sds. Our ratios are good to about 35%.",
);
console.table(
  Object.entries(PAPER).map(([parameter, ratio], k) => {
    const [whole, lagged] = [pathSpace, fixedLag].map((runs) => runs.map((run) => run[k]));
    const show = (values: number[]) => `${average(values).toFixed(4)} (${spread(values).toFixed(4)})`;
    return {
      parameter,
      "path space": show(whole),
      "fixed lag": show(lagged),
      "paper's ratio": +ratio.toFixed(1),
      ours: +(spread(whole) / spread(lagged)).toFixed(1),
    };
  }),
);
