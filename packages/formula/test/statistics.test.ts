import { compile } from "@seqbayes/formula";
import {
  flattenParams,
  linearGaussian,
  localLevel,
  type Model,
  paramSpace,
  readSeries,
  simulate,
  stepsOf,
} from "@seqbayes/models";
import { expectClose, repeat } from "seqbayes-testing";
import { describe, expect, test } from "vitest";

const ROWS = 80;

/** One simulated path, with the sums of its statistics and its joint log density under any model. */
function complete(model: Model, isGap: (time: number, k: number) => boolean = (time) => time % 7 === 3) {
  const inputs = Object.fromEntries(
    model.inputs.map((name) => [name, repeat(ROWS, (t) => 1.5 + Math.sin(t))]),
  );
  const { states, observations } = simulate(model as never, {
    steps: ROWS,
    seed: 3,
    inputs: model.inputs.length > 0 ? inputs : undefined,
  });
  const gappy = Object.entries(observations).map(([name, values], k) => [
    name,
    values.map((value, time) => (isGap(time, k) ? NaN : value)),
  ]);
  const stepAt = stepsOf(model, readSeries(model, { ...Object.fromEntries(gappy), ...inputs }));
  const path = repeat(ROWS, (time) => Float64Array.from(model.states, ({ name }) => states[name][time]));
  const sumsUnder = ({ statistics }: Model) => {
    const [sums, terms] = repeat(2, () => new Float64Array(statistics.size));
    path.forEach((state, time) => {
      statistics.evaluate(terms, state, path[time - 1], stepAt(time));
      terms.forEach((term, k) => (sums[k] += term));
    });
    return sums;
  };
  const out = new Float64Array(1);
  const logJoint = ({ stateDensity, observationDensity }: Model) =>
    path.reduce((sum, state, time) => {
      if (time === 0) stateDensity.initial(out, state, stepAt(time));
      else stateDensity.transition(out, state, path[time - 1], stepAt(time));
      const hidden = out[0];
      observationDensity.logDensity(out, state, path[time - 1], stepAt(time));
      return sum + hidden + out[0];
    }, 0);
  return { sumsUnder, logJoint };
}

/** Asserts that the joint log density is flat, and bends down, in every free coordinate. */
function expectPeak(model: Model, logJoint: (model: Model) => number, fixed: string[] = []) {
  const space = paramSpace(model, { fixed });
  const vector = space.toVector();
  const centre = logJoint(model);
  space.labels.forEach((label, k) => {
    const [down, up] = [-1e-4, 1e-4].map(
      (step) => logJoint(model.withParams(space.toParams(vector.with(k, vector[k] + step)))) - centre,
    );
    expect(Math.abs(up - down) / 2e-4, label).toBeLessThan(2e-3);
    expect(up + down, label).toBeLessThan(1e-10);
  });
}

function displaced(model: Model) {
  const space = paramSpace(model);
  return model.withParams(space.toParams(space.toVector().map((value, k) => value + (k % 2 ? 0.7 : -0.9))));
}

const WALK = "x[0] ~ normal(0, 1)\nx[t] ~ normal(0.8 * x[t-1], 0.5)\n";
const CHAIN = `param P = [[0.7, 0.3], [0.4, 0.6]] in simplex
  s[0] ~ categorical([0.5, 0.5])\ns[t] ~ categorical(P[s[t-1]])\n`;
const VOLATILITY = `param mu = -0.3\nparam rho = 0.7 in (-1, 1)\nparam sigma = 0.4 in (0, inf)
  x[0] ~ normal(mu, sigma / sqrt(1 - rho^2))\nx[t] ~ normal(mu + rho * (x[t-1] - mu), sigma)
  y[t] ~ normal(0, exp(x[t] / 2))`;
const PAIR = `param A = [[0.6, 0.2], [-0.1, 0.5]]\nparam Q = [[1, 0.4], [0.4, 2]] in covariance
  param R = [[1, 0.6], [0.6, 1]] in covariance\nparam d = [1, -1]
  x[0] ~ normal([0, 0], 1)\nx[t] ~ mvnormal(A * x[t-1], Q)\ny[t] ~ mvnormal(x[t] + d, R)`;
const MATRICES = {
  transition: [
    [0.6, 0.2],
    [-0.1, 0.5],
  ],
  transitionCovariance: [
    [1, 0.4],
    [0.4, 2],
  ],
  transitionOffset: [1, 2],
  observationInputEffect: [[1], [2]],
  observationCovariance: [
    [1, 0.6],
    [0.6, 1],
  ],
  initialMean: [3, 4],
  initialCovariance: 1,
};

const MODELS: [string, Model, string[]][] = [
  ["a stationary start", compile(VOLATILITY), ["rho"]],
  [
    "a mean that is not linear in its parameters",
    compile(VOLATILITY.replace(/x\[0\].*/, "x[0] ~ normal(0, 1)")),
    ["mu"],
  ],
  ["a scaled spread", compile(`param b = 0.6 in (0, inf)\n${WALK}y[t] ~ normal(0, b * exp(x[t] / 2))`), []],
  [
    "a spread in an exponent",
    compile(`param b = 0.6\nparam c = 1\n${WALK}y[t] ~ normal(c, exp((b + x[t]) / 2))`),
    ["c"],
  ],
  ["a Poisson scale", compile(`param b = 3\ninput u\n${WALK}y[t] ~ poisson(b * u[t] * exp(x[t]))`), []],
  [
    "gamma",
    compile(`param a = 3 in (0, inf)\nparam b = 2 in (0, inf)\n${WALK}y[t] ~ gamma(a, b * exp(x[t]))`),
    ["a"],
  ],
  [
    "Laplace and lognormal",
    compile(`param b = 2 in (0, inf)\n${WALK}y[t] ~ laplace(x[t], b)\nz[t] ~ lognormal(b * x[t], 1)`),
    [],
  ],
  [
    "a lagged observation",
    compile(
      `param a = 0.5\nparam v = 2 in (0, inf)\n${WALK}y[-1] = 0\ny[t] ~ normal(a * y[t-1] + x[t-1], sqrt(v))`,
    ),
    ["v"],
  ],
  [
    "regimes",
    compile(`${CHAIN}param m = [0, 3]\nparam sd = [1, 2] in (0, inf)\ny[t] ~ normal(m[s[t]], sd[s[t]])`),
    ["P[0]", "m[1]"],
  ],
  [
    "regimes that share a mean",
    compile(`${CHAIN}param m = 1\nparam sd = [1, 3] in (0, inf)\ny[t] ~ normal(m, sd[s[t]])`),
    ["sd[0]"],
  ],
  [
    "symbols",
    compile(`${CHAIN}param E = [[0.5, 0.3, 0.2], [0.2, 0.3, 0.5]] in simplex\ny[t] ~ categorical(E[s[t]])`),
    ["E[0][1]"],
  ],
  [
    "coins",
    compile(
      `${CHAIN}param p = [0.3, 0.7] in (0, 1)\ny[t] ~ bernoulli(p[s[t]])\nz[t] ~ binomial(5, p[1 - s[t]])`,
    ),
    ["p[0]"],
  ],
  ["matrices", compile(PAIR), ["A[0][1]", "Q[0][1]"]],
  [
    "a covariance that the data scale",
    compile(`param q = 0.5 in (0, inf)\nparam d = 1\ninput dt\nx[0] ~ normal([0, 0], 1)
      x[t] ~ mvnormal(x[t-1] / 2 + d * dt[t], q * [[dt[t]^3 / 3, dt[t]^2 / 2], [dt[t]^2 / 2, dt[t]]])\ny[t] ~ normal(x[t][0], 1)`),
    ["d"],
  ],
  ["localLevel", localLevel({ initialMean: 1e6, initialVariance: 1 }), ["levelVariance"]],
  [
    "linearGaussian",
    linearGaussian({ ...MATRICES, learn: Object.keys(MATRICES).slice(0, 6) as never }),
    ["transition[1][0]", "observationCovariance[0][0]"],
  ],
  [
    "linearGaussian in short shapes",
    linearGaussian({
      transition: 0.5,
      transitionCovariance: [1, 2],
      initialCovariance: 1,
      observationOffset: (step) => step.time,
      learn: ["transition", "transitionCovariance", "observationCovariance", "observation"],
    }),
    ["transitionCovariance[0]"],
  ],
];

describe.each(MODELS)("%s", (_, model, fixed) => {
  test("one M-step from afar maximises the joint density of a path with gaps, and holds what is fixed", () => {
    const { sumsUnder, logJoint } = complete(model);
    const start = displaced(model);
    const sums = sumsUnder(model);
    const best = start.withParams(start.statistics.maximize(sums, []));
    expectPeak(best, logJoint);
    const averaged = start.statistics.maximize(
      sums.map((sum) => sum / ROWS),
      [],
    );
    expectClose(
      flattenParams(model.declarations, averaged),
      flattenParams(model.declarations, best.params),
      1e-5,
    );

    const held = start.withParams(start.statistics.maximize(sums, fixed));
    expectPeak(held, logJoint, fixed);
    const { free } = paramSpace(start, { fixed });
    const still = ({ params }: Model) => flattenParams(model.declarations, params).filter((_, k) => !free[k]);
    expectClose(still(held), still(start), 1e-14);
  });
});

test.each([
  ["a learned covariance", compile(PAIR)],
  [
    "a scaled covariance",
    compile(
      PAIR.replace(/param R.*/, "param r = 2 in (0, inf)").replace("d, R", "d, r * [[1, 0.6], [0.6, 1]]"),
    ),
  ],
  [
    "linearGaussian",
    linearGaussian({ ...MATRICES, learn: ["observationCovariance", "observationInputEffect"] }),
  ],
])("with gaps inside a vector, EM ends at the peak of the density of what was seen: %s", (_, model) => {
  const { sumsUnder, logJoint } = complete(model, (time, k) => time % 5 === k || time % 11 === 0);
  let current = displaced(model);
  for (let k = 0; k < 30; k++)
    current = current.withParams(current.statistics.maximize(sumsUnder(current), []));
  expectPeak(current, logJoint);
});

test("a level of a billion costs the other parameters nothing", () => {
  const [near, far] = [0, 1e9].map((level) => {
    const model = compile(
      VOLATILITY.replace("-0.3", String(level)).replace(/y\[t\].*/, "y[t] ~ normal(x[t], 1)"),
    );
    const { mu, rho, sigma } = model.statistics.maximize(complete(model).sumsUnder(model), []);
    return [(mu as number) - level, rho as number, sigma as number];
  });
  expectClose(far, near, 1e-4);
});

test("a spread that rounding has swallowed is an error, not a number", () => {
  const model = compile(
    `param m = 0\nparam sd = 1 in (0, inf)\n${WALK}y[t] ~ normal(m + x[t], sd)`,
  ).withParams({ m: 1e10 });
  expect(() => model.statistics.maximize(complete(model).sumsUnder(model), [])).toThrow(
    /y\[t\] on line 5 is lost to rounding/,
  );
});

test("least squares that leave the support give way to its edge", () => {
  const text = "param a = 0.9\nx[0] ~ normal(0, 1)\nx[t] ~ normal(a * x[t-1], 1)\ny[t] ~ normal(x[t], 1)";
  const bounded = compile(text.replace("0.9", "0.2 in (0, 0.5)"));
  const { a } = bounded.statistics.maximize(complete(compile(text)).sumsUnder(bounded), []);
  expect(a).toBeLessThan(0.5);
  expect(a).toBeGreaterThan(0.4999);
});

test.each([
  "student(4, x[t], b)",
  "poisson(exp(b * x[t]))",
  "normal(0, 1 + b * abs(x[t]))",
  "normal(x[t] > b ? 1 : 0, 1)",
  "uniform(0, b)",
])("a line that does not separate is named: %s", (law) => {
  const model = compile(`param b = 1 in (0, inf)\n${WALK}y[t] ~ ${law}`);
  expect(model.statistics).toBeUndefined();
  expect(model.lacks.statistics).toMatch(/y\[t\] on line 4 is not a sum/);
});

test("linearGaussian says why a mean with no noise cannot be learned", () => {
  const model = linearGaussian({ transitionCovariance: 0, learn: ["transition"] });
  expect(model.lacks.statistics).toMatch(/transitionCovariance is singular/);
});
