import { compile } from "@seqbayes/formula";
import type { Data, Model } from "@seqbayes/models";
import { enumeratePaths, enumerateSwitching, gaussianOracle, solveOnGrid } from "seqbayes-testing";

/** Means and spreads, by the name of the state. */
export type Laws = Readonly<Record<string, { mean: ArrayLike<number>; sd: ArrayLike<number> }>>;

/** A small problem, with a way to solve it exactly that shares no recursion with the smoothers. */
export interface Case {
  readonly name: string;
  readonly model: Model;
  /** A column y, and any others. */
  readonly data: Readonly<Record<string, number[]>>;
  readonly solve: (model: Model, data: Data) => Laws;
  /** Whether the states read the same backwards. */
  readonly reversible?: boolean;
}

const byConditioning: Case["solve"] = (model, data) => gaussianOracle(model, data).smoothed;
const byRegimes: Case["solve"] = (model, data) => enumerateSwitching(model, data).smoothed;
const onGrid: Case["solve"] = (model, data) => ({ x: solveOnGrid(model, data, -7, 7, 80).smoothed });
const byPaths: Case["solve"] = (model, data) => {
  const { smoothed } = enumeratePaths(model, data);
  const moment = (power: number) => smoothed.map((law) => law.reduce((sum, p, s) => sum + p * s ** power, 0));
  const mean = moment(1);
  return { s: { mean, sd: moment(2).map((square, t) => Math.sqrt(square - mean[t] ** 2)) } };
};

const y = [0.9, NaN, -0.8, 1.4, 1.9];

export const CASES: readonly Case[] = [
  {
    name: "a stationary autoregression",
    model: compile(`
      x[0] ~ normal(0, 1)
      x[t] ~ normal(0.8 * x[t-1], 0.6)
      y[t] ~ normal(x[t], 1)`),
    data: { y },
    solve: byConditioning,
    reversible: true,
  },
  {
    name: "two states with an input, and gaps at both ends",
    model: compile(`
      input u
      a[0] ~ normal(0.5, 1)
      a[t] ~ normal(0.7 * a[t-1] + 0.4 * b[t-1] + u[t], 0.7)
      b[0] ~ normal(0, 0.8)
      b[t] ~ normal(0.6 * b[t-1] + 0.2 * a[t], 0.6)
      y[t] ~ normal(a[t], 1)
      z[t] ~ normal(a[t] - b[t], 1.5)`),
    data: { y: [NaN, 1.5, NaN, -0.4, NaN], z: [NaN, 0.2, -1, 0.5, NaN], u: [0, 0.5, -1, 0, 0.3] },
    solve: byConditioning,
  },
  {
    name: "a position with no noise of its own",
    model: compile(`
      position[0] ~ normal(0, 1)
      position[t] = position[t-1] + speed[t-1]
      speed[0] ~ normal(0, 0.5)
      speed[t] ~ normal(speed[t-1], 0.4)
      y[t] ~ normal(position[t], 1.3)`),
    data: { y },
    solve: byConditioning,
  },
  {
    name: "stochastic volatility",
    model: compile(`
      x[0] ~ normal(0, 1)
      x[t] ~ normal(0.8 * x[t-1], 0.6)
      y[t] ~ normal(0, exp(x[t] / 2))`),
    data: { y: [0.3, 0, NaN, 2.6, -1.9] },
    solve: onGrid,
    reversible: true,
  },
  {
    name: "a nonlinear state under heavy-tailed noise",
    model: compile(`
      x[0] ~ normal(0.3, 1)
      x[t] ~ normal(x[t-1] / 2 + sin(x[t-1]), 0.7)
      y[t] ~ student(4, x[t], 1)`),
    data: { y },
    solve: onGrid,
  },
  {
    name: "an observation that reads the previous state",
    model: compile(`
      x[0] ~ normal(0, 1)
      x[t] ~ normal(0.7 * x[t-1], 0.7)
      y[t] ~ normal(x[t] - 1.5 * tanh(x[t-1]), 0.8)`),
    data: { y: [NaN, 1.2, NaN, -1.4, 0.6] },
    solve: onGrid,
  },
  {
    name: "a linear observation of the previous state",
    model: compile(`
      x[0] ~ normal(0, 1)
      x[t] ~ normal(0.7 * x[t-1], 0.7)
      y[t] ~ normal(0.5 * x[t] - x[t-1], 0.8)`),
    data: { y: [NaN, 1.2, NaN, -1.4, 0.6] },
    solve: onGrid,
  },
  {
    name: "three categories",
    model: compile(`
      const P = [[0.7, 0.2, 0.1], [0.1, 0.6, 0.3], [0.3, 0.1, 0.6]]
      s[0] ~ categorical([0.5, 0.3, 0.2])
      s[t] ~ categorical(P[s[t-1]])
      y[t] ~ normal(s[t] - 0.5, 1)`),
    data: { y },
    solve: byPaths,
  },
  {
    name: "switching regimes",
    model: compile(`
      const P = [[0.8, 0.2], [0.3, 0.7]]
      const drift = [-0.4, 0.6]
      const noise = [0.8, 1.3]
      s[0] ~ categorical([0.6, 0.4])
      s[t] ~ categorical(P[s[t-1]])
      x[0] ~ normal(0, 1)
      x[t] ~ normal(0.7 * x[t-1] + drift[s[t]], 0.6)
      y[t] ~ normal(x[t], noise[s[t]])`),
    data: { y },
    solve: byRegimes,
  },
  {
    name: "independent jumps",
    model: compile(`
      const shock = [0.5, 1.5]
      s[0] ~ categorical([0.7, 0.3])
      s[t] ~ categorical([0.7, 0.3])
      x[0] ~ normal(0, 1)
      x[t] ~ normal(0.9 * x[t-1], shock[s[t]])
      y[t] ~ normal(x[t], 1)`),
    data: { y },
    solve: byRegimes,
  },
];
