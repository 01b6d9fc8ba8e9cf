// Lindsten, "An efficient stochastic approximation EM algorithm using conditional particle filters", 2013: with 15
// particles the estimates reach the exact maximum (figure 1), and beat EM on a particle smoother (figure 2).
// The paper prints no numbers for either.

import * as Plot from "@observablehq/plot";
import { createRandom } from "@seqbayes/distributions";
import { fit, type FitResult, particleSmootherEm, stochasticApproximationEm } from "@seqbayes/learning";
import { kitagawaGrowth, type Params, simulate } from "@seqbayes/models";
import { compile } from "@seqbayes/formula";
import { writePicture } from "../support/picture.js";
import { average, meanAndError, repeat } from "../support/runs.js";

const linear = compile(`
  param a = 0.9
  param q = 1 in (0, inf)
  param r = 1 in (0, inf)
  x[0] ~ normal(0, 2)
  x[t] ~ normal(a * x[t-1], sqrt(q))
  y[t] ~ normal(x[t], sqrt(r))
`);
const schedule = { particles: 15, stepDelay: 100, stepDecay: 0.7, verify: false };
const paramsAt = ({ trace }: FitResult, iteration: number): Params =>
  trace.filter((row) => row.iteration >= iteration)[0].params;

const linearRuns = repeat(4, (seed) => {
  const { observations } = simulate(linear, { steps: 100, seed });
  const exact = fit(linear, observations).params;
  const result = stochasticApproximationEm(linear, observations, {
    ...schedule,
    iterations: 1000,
    seed: 100 + seed,
  });
  return (iteration: number, name: string) => Number(paramsAt(result, iteration)[name]) - Number(exact[name]);
});
console.log(
  "Root mean squared distance from the exact maximum: 100 rows, 4 data sets. The paper has 100 data sets,",
);
console.log("and shows the distance shrinking toward zero up to 100,000 iterations.");
console.table(
  [100, 300, 1000].map((iteration) => {
    const distance = (name: string) =>
      +Math.sqrt(average(linearRuns.map((gap) => gap(iteration, name) ** 2))).toFixed(3);
    return { iteration, a: distance("a"), q: distance("q"), r: distance("r") };
  }),
);

const TRUTH = { stateVariance: 1, observationVariance: 0.1 };
const growth = kitagawaGrowth(TRUTH);
const ITERATIONS = 150;
const common = { fixed: ["persistence", "gain"], iterations: ITERATIONS, verify: false };
const growthRuns = repeat(4, (seed) => {
  const random = createRandom(seed);
  const { observations } = simulate(growth, { steps: 200, random });
  const start = growth.withParams({
    stateVariance: 1 + random.uniform(),
    observationVariance: 1 + random.uniform(),
  });
  return {
    "cpf-saem, 15 particles": stochasticApproximationEm(start, observations, {
      ...schedule,
      ...common,
      random,
    }),
    "psem, 15 particles": particleSmootherEm(start, observations, {
      ...common,
      particles: 15,
      paths: 3,
      random,
    }),
    "psem, 200 particles": particleSmootherEm(start, observations, {
      ...common,
      particles: 200,
      paths: 40,
      random,
    }),
  };
});
const methods = Object.keys(growthRuns[0]) as (keyof (typeof growthRuns)[0])[];
console.log(
  "The growth model, with variances 1 and 0.1: 200 rows, 150 iterations, 4 data sets. The paper has 1,500,",
);
console.log(
  "2,000 and 20, and finds less bias and variance for cpf-saem than for psem with 1,500 particles.",
);
console.table(
  methods.map((method) => {
    const estimate = (name: string) =>
      meanAndError(
        growthRuns.map((run) => Number(run[method].params[name])),
        3,
      );
    return {
      method,
      stateVariance: estimate("stateVariance"),
      observationVariance: estimate("observationVariance"),
    };
  }),
);

writePicture(
  "lindsten-saem",
  Object.entries(TRUTH).map(([name, truth]) => {
    const points = growthRuns.flatMap((run, index) =>
      methods.flatMap((method) =>
        run[method].trace.map(({ iteration, params }) => ({
          method,
          iteration,
          value: params[name],
          line: `${method} ${index}`,
        })),
      ),
    );
    return {
      title: `The growth model's ${name} on four data sets, and its true value`,
      y: { type: "log", label: null, tickFormat: "~g" },
      marks: [
        Plot.line(points, { x: "iteration", y: "value", z: "line", stroke: "method", strokeWidth: 0.8 }),
        Plot.ruleY([truth], { strokeDasharray: "4 3" }),
      ],
    };
  }),
);
