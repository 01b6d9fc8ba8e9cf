import { likelihood } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { quasiNewton } from "@seqbayes/learning";
import { dot } from "@seqbayes/linalg";
import type { Data, Model, ModelOffering, Params } from "@seqbayes/models";
import { need, paramSpace, readSeries, simulate, stepsOf } from "@seqbayes/models";

/** A model whose exact likelihood is within reach, at the parameters that make its data. */
export interface FitCase {
  readonly name: string;
  readonly equations: string;
  /** The range of the last state component, and how many points cover it. A linear Gaussian model needs none. */
  readonly grid?: readonly [low: number, high: number, points: number];
  readonly poorStarts: readonly Params[];
}

const autoregression = (centre: string, persistence: number, sd: number): string => `
  param rho = ${persistence} in (-1, 1)
  param sigma = ${sd} in (0, inf)
  x[0] ~ normal(${centre}, sigma / sqrt(1 - rho^2))
  x[t] ~ normal(${centre} + rho * (x[t-1] - ${centre}), sigma)`;

export const FIT_CASES: readonly FitCase[] = [
  {
    name: "counts",
    equations: `param mu = 1.5 ${autoregression("mu", 0.85, 0.3)}
      y[t] ~ poisson(exp(x[t]))`,
    grid: [-2, 5, 70],
    poorStarts: [
      { mu: -2, rho: 0, sigma: 1.5 },
      { mu: 4, rho: -0.5, sigma: 0.05 },
      { mu: 0, rho: 0.999, sigma: 0.01 },
      { mu: 1, rho: 0.3, sigma: 5 },
    ],
  },
  {
    name: "heavy tails",
    equations: `param scale = 0.6 in (0, inf) ${autoregression("0", 0.9, 0.5)}
      y[t] ~ student(3, x[t], scale)`,
    grid: [-7, 7, 80],
    poorStarts: [
      { scale: 5, rho: 0, sigma: 3 },
      { scale: 0.05, rho: 0.5, sigma: 0.05 },
      { scale: 10, rho: -0.8, sigma: 0.1 },
      { scale: 0.1, rho: 0.99, sigma: 4 },
    ],
  },
  {
    name: "nonlinear state",
    equations: `
      param pull = 2
      param sigma = 0.8 in (0, inf)
      param noise = 0.6 in (0, inf)
      x[0] ~ normal(0, 1)
      x[t] ~ normal(pull * sin(x[t-1]), sigma)
      y[t] ~ normal(x[t], noise)`,
    grid: [-7, 7, 80],
    poorStarts: [
      { pull: 0, sigma: 3, noise: 3 },
      { pull: -1, sigma: 0.1, noise: 2 },
      { pull: 5, sigma: 2, noise: 0.1 },
      { pull: 0.5, sigma: 0.1, noise: 0.1 },
    ],
  },
  {
    name: "vector state",
    equations: `
      param A = [[0.8, 0.3], [-0.3, 0.7]]
      param sigma = 0.7 in (0, inf)
      param noise = 0.8 in (0, inf)
      x[0] ~ mvnormal([0, 0], [[1, 0], [0, 1]])
      x[t] ~ mvnormal(A * x[t-1], sigma^2 * [[1, 0], [0, 1]])
      y[t] ~ mvnormal(x[t], noise^2 * [[1, 0], [0, 1]])`,
    poorStarts: [
      {
        A: [
          [0, 0],
          [0, 0],
        ],
        sigma: 3,
        noise: 3,
      },
      {
        A: [
          [-0.5, 0],
          [0, -0.5],
        ],
        sigma: 0.1,
        noise: 2,
      },
      {
        A: [
          [1, 0],
          [0, 1],
        ],
        sigma: 2,
        noise: 0.2,
      },
      {
        A: [
          [0.2, -0.5],
          [0.5, 0.2],
        ],
        sigma: 0.2,
        noise: 0.2,
      },
    ],
  },
  {
    name: "switching",
    equations: `
      param P = [[0.93, 0.07], [0.12, 0.88]] in simplex
      param push = 2 in (0, inf)
      param rho = 0.5 in (-1, 1)
      param noise = 0.7 in (0, inf)
      s[0] ~ categorical([0.5, 0.5])
      s[t] ~ categorical(P[s[t-1]])
      x[0] ~ normal(0, 2)
      x[t] ~ normal(rho * x[t-1] + push * s[t], 0.5)
      y[t] ~ normal(x[t], noise)`,
    grid: [-4, 9, 45],
    poorStarts: [
      {
        P: [
          [0.5, 0.5],
          [0.5, 0.5],
        ],
        push: 0.5,
        rho: 0,
        noise: 3,
      },
      {
        P: [
          [0.2, 0.8],
          [0.8, 0.2],
        ],
        push: 5,
        rho: -0.3,
        noise: 2,
      },
      {
        P: [
          [0.99, 0.01],
          [0.01, 0.99],
        ],
        push: 1,
        rho: 0.9,
        noise: 0.2,
      },
      {
        P: [
          [0.6, 0.4],
          [0.1, 0.9],
        ],
        push: 8,
        rho: 0.2,
        noise: 5,
      },
    ],
  },
  {
    name: "volatility",
    equations: `param mu = -0.5 ${autoregression("mu", 0.93, 0.45)}
      y[t] ~ normal(0, exp(x[t] / 2))`,
    grid: [-7, 6, 90],
    poorStarts: [
      { mu: 3, rho: 0.2, sigma: 2 },
      { mu: -4, rho: 0.5, sigma: 0.05 },
      { mu: 0, rho: 0.999, sigma: 0.01 },
      { mu: 1, rho: 0, sigma: 0.3 },
    ],
  },
];

/** A case's model and data, and how far any parameters are from the exact maximum of its likelihood. */
export function solveCase(
  { equations, grid }: FitCase,
  rows: number,
): { model: ModelOffering; data: Data; standardErrorsAway(params: Params): number } {
  const model = compile(equations);
  const data = readSeries(model, simulate(model, { steps: rows, seed: 1 }).observations);
  const exact = (params: Params): number =>
    grid
      ? gridLikelihood(model.withParams(params), data, grid)
      : likelihood(model.withParams(params), data, { method: "kalman" }).logLikelihood;
  const space = paramSpace(model);
  const { value } = quasiNewton((point) => exact(space.toParams(point)), space.toVector(), {
    tolerance: 1e-4,
  });
  // Where the log-likelihood is quadratic, no parameter is more standard errors away than this.
  return { model, data, standardErrorsAway: (params) => Math.sqrt(2 * Math.abs(value - exact(params))) };
}

/** Quadrature for a chain that does not change with time, on one continuous state and perhaps a regime before it. */
function gridLikelihood(model: Model, data: Data, [low, high, points]: NonNullable<FitCase["grid"]>): number {
  const [chain, observed] = [need(model, "stateDensity", "grid"), need(model, "observationDensity", "grid")];
  const series = readSeries(model, data);
  const stepAt = stepsOf(model, series);
  const spacing = (high - low) / (points - 1);
  const count = points * (model.states[0].categories ?? 1);
  const nodes = Array.from({ length: count }, (_, i) =>
    [Math.floor(i / points), low + (i % points) * spacing].slice(-model.states.length),
  );
  const cloud = Float64Array.from(model.states.flatMap((_, k) => nodes.map((node) => node[k])));
  const into = nodes.map((node) => {
    const row = new Float64Array(count);
    chain.transition(row, Float64Array.from(node), cloud, stepAt(1));
    return row.map(Math.exp);
  });
  const [prior, law] = [new Float64Array(count), new Float64Array(count)];
  chain.initial(prior, cloud, stepAt(0));
  prior.set(prior.map(Math.exp));
  let total = 0;
  for (let time = 0; time < series.length; time++) {
    observed.logDensity(law, cloud, undefined, stepAt(time));
    let mass = 0;
    for (let i = 0; i < count; i++) mass += law[i] = spacing * prior[i] * Math.exp(law[i]);
    for (let i = 0; i < count; i++) prior[i] = dot(into[i], law) / mass;
    total += Math.log(mass);
  }
  return total;
}
