// Cardoso, Janati El Idrissi, Le Corff, Moulines and Olsson, "State and parameter learning with PaRIS particle
// Gibbs", 2023: score ascent by that sampler against particle Gibbs with ancestor sampling (tables 1 and 2).
//
// The paper gives neither its true matrices nor its count of iterations, so only the order of the methods can be
// compared. Its states have 5 and 20 dimensions, over 999 rows; ours have 2 and 3, over 100. It matches run times
// on a GPU by giving ancestor sampling up to twice the sweeps, and so do we. Our step size stays constant for the first
// half of the iterations: with the paper's, which falls from the start, so short a run ends far from the maximum.

import { createRandom } from "@seqbayes/distributions";
import { likelihood } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { fit, gibbsScoreAscent, parisScoreAscent } from "@seqbayes/learning";
import { singularValues } from "@seqbayes/linalg";
import {
  chaoticNetwork,
  type Data,
  type ModelOffering,
  paramEntries,
  type Params,
  simulate,
} from "@seqbayes/models";
import { meanAndError, repeat } from "../support/runs.js";

const RUNS = 3;
const schedule = {
  particles: 32,

  learningRate: 0.1,
  stepDecay: 0.5,

  verify: false,
};
const METHODS = [
  { method: "ppg", sweeps: 2, climb: parisScoreAscent },
  { method: "pgas", sweeps: 2, climb: gibbsScoreAscent },
  { method: "pgas", sweeps: 4, climb: gibbsScoreAscent },
];

/** Each method's fits, from matrices of small random entries. Half of the sweeps of an iteration are warm-up. */
function compare(model: ModelOffering, data: Data, iterations: number) {
  return METHODS.map(({ method, sweeps, climb }) => {
    const fits = repeat(RUNS, (seed) => {
      const random = createRandom(seed);
      const small = () => model.states.map(() => model.states.map(() => 0.1 * random.normal()));
      const start = model.withParams(
        Object.fromEntries(model.declarations.map(({ name }) => [name, small()])),
      );
      return climb(start, data, {
        ...schedule,
        iterations,
        stepDelay: iterations / 2,
        warmup: sweeps / 2,
        sweeps: sweeps / 2,
        random,
      }).model;
    });
    return { method, sweeps, fits };
  });
}

const linear = compile(`
  param A = [[0.8, 0.2], [-0.1, 0.7]]
  param B = [[1, 0.3], [0, 0.8]]
  x[0] ~ mvnormal([0, 0], [[1, 0], [0, 1]])
  x[t] ~ mvnormal(A * x[t-1], [[0.36, 0], [0, 0.36]])
  y[t] ~ mvnormal(B * x[t], [[0.25, 0], [0, 0.25]])
`);
const readings = simulate(linear, { steps: 100, seed: 100 }).observations;
const best = fit(linear, readings);
// A rotation of the state changes both matrices, but not their singular values.
const invariants = (params: Params) =>
  Object.values(params).flatMap((matrix) => [
    ...singularValues(Float64Array.from(paramEntries(matrix)), 2, 2).values,
  ]);
const distance = (params: Params) =>
  Math.hypot(...invariants(params).map((value, k) => value - invariants(best.params)[k]));
console.log(
  `Linear Gaussian model, ${RUNS} runs: distance of the singular values from those of the exact maximum.`,
);
console.table(
  compare(linear, readings, 150).map(({ fits, ...scale }) => ({
    ...scale,
    paper: scale.method === "ppg" ? "0.35 to 0.37" : "0.59 to 0.72",
    ours: meanAndError(
      fits.map(({ params }) => distance(params)),
      3,
    ),
    "log-likelihood short by": meanAndError(
      fits.map((model) => best.logLikelihood - likelihood(model, readings).logLikelihood),
      2,
    ),
  })),
);

const network = chaoticNetwork({ size: 3 });
const signals = simulate(network, { steps: 100, seed: 100 }).observations;
const loss = (model: typeof network) =>
  -likelihood(model, signals, { particles: 5000, seed: 1 }).logLikelihood;
console.log(
  `Chaotic network, ${RUNS} runs: negative log-likelihood, which is ${loss(network).toFixed(1)} at the true matrices.`,
);
console.table(
  compare(network as ModelOffering, signals, 60).map(({ fits, ...scale }) => ({
    ...scale,
    paper: scale.method === "ppg" ? "about 22,300" : "about 31,400",
    ours: meanAndError(
      fits.map((model) => loss(model as typeof network)),
      1,
    ),
  })),
);
