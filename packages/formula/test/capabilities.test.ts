import { createRandom, normal } from "@seqbayes/distributions";
import { compile } from "@seqbayes/formula";
import { DataError, ModelError } from "@seqbayes/models";
import { expectClose, expectMean } from "seqbayes-testing";
import { describe, expect, it } from "vitest";
import { cloud, example, stepOf, written } from "./support.js";

const walk = (rest: string) => compile(`x[0] ~ normal(0, 1)\nx[t] ~ normal(x[t-1], 1)\n${rest}`);

it("draws each line at the draws of the lines above it", () => {
  const model = compile(`b[0] = 0
    a[0] = 0
    n[0] = 0
    a[t] ~ gamma(a[t-1], 2)
    n[t] ~ poisson(a[t])
    b[t] ~ normal(n[t] + a[t], 1)
    y[t] ~ normal(b[t], 1)`);
  const [count, step] = [3000, stepOf(model, 1)];
  const noise = written(3 * count, (out) => createRandom(2).fillNormal(out));
  expect(model.states.map(({ name }) => name)).toEqual(["b", "a", "n"]);
  for (const draws of [
    written(3 * count, (out) => model.sampler!.transition(out, cloud(0, 6, 0), step, createRandom(1))),
    written(3 * count, (out) => model.noiseMap!.transition(out, cloud(0, 6, 0), noise, step)),
  ]) {
    const rows = Array.from({ length: count }, (_, i) => [0, 1, 2].map((k) => draws[k * count + i]));
    expectMean(
      rows.map(([b, a, n]) => [a, n, (a - 3) * (n - 3), (b - n - a) ** 2]),
      [3, 3, 1.5, 1],
    );
  }
});

it("gives each particle its own parameters, read afresh at every call", () => {
  const model = compile(example("volatility"));
  const params = cloud(0, 1, 0.5, 0.9, 0.2, 0.3);
  const [parts, step, x] = [model.perParticle!(params), stepOf(model, 1), cloud(0.4, -0.2)];
  params[4] = 0.7;
  expectClose(
    written(2, (out) => parts.noiseMap!.transition(out, x, cloud(1), step)),
    [0.2 + 0.7, 1 - 0.9 * 1.2 + 0.3],
  );
  expectClose(
    written(2, (out) => parts.stateDensity!.transition(out, cloud(0), x, step)),
    [normal(0.2, 0.7).logDensity(0), normal(1 - 0.9 * 1.2, 0.3).logDensity(0)],
  );
  params[5] = -1;
  expect(() => parts.sampler.transition(cloud(0, 0), x, step, createRandom(1))).toThrow(
    "must be 0 or more, but is -1",
  );
  expect(() => model.perParticle!(cloud(1, 2))).toThrow("a run for each of 3 parameters");
});

it("keeps models at different parameters apart", () => {
  const first = compile(example("volatility"));
  const models = [first, first.withParams({ sigma: 2 }), first];
  expectClose(
    models.map((model) => model.transitionBound!(stepOf(model, 1))),
    [0.2, 2, 0.2].map((sd) => normal(0, sd).logDensity(0)),
  );
});

it("loses the transition density just at the parameters that give an sd of 0", () => {
  const model = compile("param sd = 0\nx[0] = 0\nx[t] ~ normal(x[t-1], sd)\ny[t] ~ normal(x[t], 1)");
  expect(model.stateDensity).toBeUndefined();
  expect(model.lacks!.stateDensity).toBe("x[t] on line 3 has an sd of 0");
  expect(
    written(1, (out) => model.sampler!.transition(out, cloud(3), stepOf(model, 1), createRandom(1))),
  ).toEqual(cloud(3));
  const noisy = model.withParams({ sd: 1 });
  expect(written(2, (out) => noisy.stateDensity!.initial(out, cloud(0, 1), stepOf(model, 0)))).toEqual(
    cloud(0, -Infinity),
  );
});

it.each([
  [
    "normal(x[t-1], exp(x[t-1]))",
    "transitionBound",
    "the height of the density of x[t] on line 3 depends on the state",
  ],
  ["gamma(a, 1)", "transitionBound", "the density of x[t] on line 3 is unbounded"],
  [
    "uniform(x[t-1] - a, x[t-1] + a)",
    "paramGradient",
    "the parameters move the edge of the support of x[t] on line 3",
  ],
  ["cauchy(x[t-1], a)", "moments", "x[t] on line 3 is Cauchy, which has no mean or variance"],
  ["poisson(x[t-1])", "observationGradient", "x[t] on line 3 takes whole numbers"],
] as const)("says why %s has no %s", (law, capability, reason) => {
  const model = compile(`param a = 0.5\nx[0] ~ normal(0, 1)\nx[t] ~ ${law}\ny[t] ~ normal(x[t], 1)`);
  expect([model[capability], model.lacks![capability]]).toEqual([undefined, reason]);
});

it("bounds uniform noise around the state, and noise that follows an input", () => {
  const model = compile(
    "input u\na[0] = 0\nb[0] = 0\na[t] ~ uniform(a[t-1] - 2, a[t-1] + 2)\nb[t] ~ laplace(b[t-1], u[t])\ny[t] ~ normal(a[t], 1)",
  );
  expectClose(model.transitionBound!(stepOf(model, 1, { input: [3] })), -Math.log(4 * 6));
});

it("says when the states are Gaussian and the observation linear", () => {
  expect(compile(example("volatility")).moments).toMatchObject({
    gaussianStates: true,
    linearObservation: false,
  });
  const model = compile("x[0] = 1\nx[t] ~ normal(sin(x[t-1]), exp(x[t-1]))\ny[t] ~ normal(2 * x[t] + t, 1)");
  expect(model.moments).toMatchObject({ gaussianStates: true, linearObservation: true });
});

it("marks angles", () => {
  const model = walk(
    "v[0] = 0\nv[t] ~ normal(v[t-1], 1)\ny[t] ~ vonmises(x[t] + 0.3, 5)\nz[t] ~ vonmises(2 * v[t], 5)",
  );
  expect(model.states).toEqual([{ name: "x", period: 2 * Math.PI }, { name: "v" }]);
  expect(model.observations.map(({ period }) => period)).toEqual([2 * Math.PI, 2 * Math.PI]);
});

describe("lines that read the past", () => {
  const model = walk("y[-1] = 1\ny[t] ~ normal(x[t] + y[t-1], exp(y[t-1]))\nd[t] ~ normal(x[t] - x[t-1], 1)");
  const score = (time: number, before: number) =>
    written(1, (out) =>
      model.observationDensity!.logDensity(
        out,
        cloud(2),
        time > 0 ? cloud(0.5) : undefined,
        stepOf(model, time, { y: [0, 1], before: [before] }),
      ),
    );
  const draw = (time: number, before: number) =>
    written(2, (out) =>
      model.observationSampler!.draw(
        out,
        cloud(2),
        time > 0 ? cloud(0.5) : undefined,
        stepOf(model, time, { before: [before] }),
        createRandom(1),
      ),
    );
  const [y, d] = [normal(3, Math.E).logDensity(0), normal(1.5, 1).logDensity(1)];

  it("are scored only where they have a law", () => {
    expect(model.observationBeforeStart).toEqual([1, NaN]);
    expect(model.observationDensity!.readsPrevious).toBe(true);
    expectClose([...score(0, 1), ...score(1, 1), ...score(1, NaN)], [y, y + d, d]);
  });

  it("draw NaN elsewhere", () => {
    expect([...draw(0, 1), ...draw(1, 1), ...draw(1, NaN)].map(Number.isNaN)).toEqual([
      false,
      true,
      false,
      false,
      true,
      false,
    ]);
  });

  it("need the lag when they define a state", () => {
    const fed = compile("x[0] = 0\nx[t] ~ normal(tanh(y[t-1]), 1)\ny[-1] = 0\ny[t] ~ poisson(exp(x[t]))");
    expect(() =>
      fed.sampler!.transition(cloud(0), cloud(0), stepOf(fed, 5, { before: [NaN] }), createRandom(1)),
    ).toThrow(new DataError("y is missing at row 4, but x[t] on line 2 needs it at row 5"));
  });
});

describe("an impossible argument", () => {
  it.each([
    ["normal(0, x[t])", "the sd of y[t] ~ normal must be 0 or more, but is -2"],
    ["normal(0, 5 - t)", "the sd of y[t] ~ normal must be 0 or more, but is -2"],
    ["normal(x[t], a)", "the sd of y[t] ~ normal must be 0 or more, but is -1"],
    ["normal(1 / (a + 1), 1)", "the mean of y[t] ~ normal must be finite, but is Infinity"],
    ["normal(log(x[t]), 1)", "the mean of y[t] ~ normal is NaN, since it takes log(-2)"],
    ["normal(0, exp(sqrt(x[t])))", "the sd of y[t] ~ normal is NaN, since it takes sqrt(-2)"],
    ["normal(sqrt(x[t]) > 1 ? 1 : 0, 1)", "the mean of y[t] ~ normal is NaN, since it takes sqrt(-2)"],
    [
      "normal([1, 2][x[t]], 1)",
      "the mean of y[t] ~ normal is NaN, since an index is -2, and not a whole number from 0 to 1",
    ],
    ["poisson(x[t])", "the rate of y[t] ~ poisson must be 0 or more, but is -2"],
    ["gamma(x[t], 1)", "the shape of y[t] ~ gamma must be above 0, but is -2"],
    ["bernoulli(x[t])", "the p of y[t] ~ bernoulli must lie from 0 to 1, but is -2"],
    ["bernoulli(x[t]^0.3)", "the p of y[t] ~ bernoulli is NaN, since it takes -2 ^ 0.3"],
    ["binomial(x[t], 0.5)", "the n of y[t] ~ binomial must be a whole number, 0 or more, but is -2"],
    ["uniform(0, x[t])", "the ends of y[t] ~ uniform must have low below high, but is [0, -2]"],
    [
      "categorical([0.5, x[t]^2 / 2])",
      "the p of y[t] ~ categorical must be probabilities that sum to 1, but is [0.5, 2]",
    ],
    [
      "categorical([[1, 0], [0, 1]][x[t]])",
      "the p of y[t] ~ categorical is NaN, since an index is -2, and not a whole number from 0 to 1",
    ],
    [
      "mvnormal([0, 0], [[2, x[t]], [x[t], 1]])",
      "the covariance of y[t] ~ mvnormal must be positive semidefinite, but is [2, -2, -2, 1]",
    ],
    [
      "mvnormal([0, 0], [[9, x[t]], [1, 9]])",
      "the covariance of y[t] ~ mvnormal must be symmetric, but is [9, -2, 1, 9]",
    ],
  ])("in %s names the line, the row and the value", (law, problem) => {
    const model = walk(`y[t] ~ ${law}\nparam a = -1`);
    const size = model.observations.length;
    const [x, step] = [cloud(1, 1, 1, 1, 1, -2, 1), stepOf(model, 7, { y: Array(size).fill(1) })];
    const error = new ModelError(`line 3, row 7: ${problem}`);
    expect(() => model.observationDensity!.logDensity(new Float64Array(7), x, undefined, step)).toThrow(
      error,
    );
    expect(() =>
      model.observationSampler!.draw(new Float64Array(7 * size), x, undefined, step, createRandom(1)),
    ).toThrow(error);
  });

  it("is reported by the exact structures too", () => {
    const linear = compile(
      "param q = -1\nx[0] = 0\nx[t] ~ normal(x[t-1], sqrt(q))\ny[t] ~ normal(log(q) * x[t] + t, 1)",
    );
    const step = stepOf(linear, 2);
    expect(() => linear.linearGaussian!.transition(step)).toThrow(
      "line 3, row 2: the sd of x[t] ~ normal is NaN, since it takes sqrt(-1)",
    );
    expect(() => linear.linearGaussian!.observation(step)).toThrow(
      "line 4, row 2: the mean of y[t] ~ normal is NaN, since it takes log(-1)",
    );
    const finite = compile(
      "s[0] = 0\nr[0] = 0\ns[t] ~ categorical([0.2, 0.3, 0.5])\nr[t] = [1, 0][s[t]]\ny[t] ~ normal(r[t], 1)",
    );
    expect(() => finite.finite!.transition(step)).toThrow(
      "line 4, row 2: the value of r[t] is NaN, since an index is 2",
    );
  });

  it("does no harm in a branch not taken, or where the value is missing", () => {
    const model = walk("y[t] ~ normal(x[t] > 0 && log(x[t]) > 0 ? log(x[t]) : 0, 1)\nz[t] ~ poisson(x[t])");
    const step = stepOf(model, 1, { y: [0, NaN] });
    expectClose(
      written(1, (out) => model.observationDensity!.logDensity(out, cloud(-1), undefined, step)),
      normal(0, 1).logDensity(0),
    );
  });

  it("is not an sd of 0 that rules the value out", () => {
    const model = walk("y[t] ~ normal(0, x[t])");
    const score = (y: number) =>
      written(2, (out) =>
        model.observationDensity!.logDensity(out, cloud(0, 1), undefined, stepOf(model, 1, { y: [y] })),
      );
    expectClose(score(1), [-Infinity, normal(0, 1).logDensity(1)]);
    expect(() => score(0)).toThrow("must be above 0 to give a density, but is 0");
  });

  it("includes tails too heavy for a variance", () => {
    const model = walk("y[t] ~ student(2, x[t], 1)");
    expect(() => model.moments!.observation(cloud(0), cloud(0), cloud(0), stepOf(model, 1))).toThrow(
      "line 3, row 1: the df of y[t] ~ student must be above 2 for the variance that this method needs, but is 2",
    );
  });

  it("includes a derivative that does not exist", () => {
    const model = walk("y[t] ~ normal(sqrt(x[t]), 1)");
    expect(() =>
      model.observationGradient!.gradient(cloud(0), cloud(0), undefined, stepOf(model, 1, { y: [0] })),
    ).toThrow(/^line 3, row 1: a density, draw or derivative has no value, since it takes/);
  });
});
