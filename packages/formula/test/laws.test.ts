import * as laws from "@seqbayes/distributions";
import { compile } from "@seqbayes/formula";
import { expectClose, expectFrequencies, expectMean } from "seqbayes-testing";
import { describe, expect, it } from "vitest";
import { cloud, stepOf, written } from "./support.js";

type Factory = (...args: number[]) => laws.ScalarDistribution;

/** Each law, with ordinary arguments and then arguments at an edge. */
const CASES: [name: string, ...args: number[][]][] = [
  ["normal", [0.3, 1.7]],
  ["student", [9, -0.5, 1.3], [1e12, 0, 1], [0.5, 0, 1]],
  ["cauchy", [0.4, 2]],
  ["laplace", [0.4, 0.7]],
  ["lognormal", [0.2, 0.4]],
  ["uniform", [-1, 2]],
  ["exponential", [1.6]],
  ["gamma", [2.5, 1.5], [1, 2], [0.3, 2]],
  ["invgamma", [9, 4]],
  ["beta", [2, 3.5], [1, 1], [0.5, 4]],
  ["poisson", [3.2], [0]],
  ["bernoulli", [0.3], [0], [1]],
  ["binomial", [7, 0.3], [2, 0], [2, 1], [0, 0.5]],
  ["negbinomial", [3, 2.5], [0, 2], [3, 1e12]],
  ["vonmises", [0.5, 2], [1, 0], [0, 5000]],
  ["gev", [0.2, 1.1, 0.1], [0, 1, 0], [0, 1, -0.4], [0, 1, 1e-7]],
];
const VALUES = [-40, -3, -0.5, 0, 0.25, 0.9, 1, 2, 2.5, 7, 8, 60];

const factory = (name: string) => (laws as unknown as Record<string, Factory>)[name];
const lawText = (name: string, args: number[], entry: (k: number) => string) =>
  `${name}(${args.map((_, k) => entry(k))})`;

/** A state with the law, whose arguments are parameters. */
const asState = (name: string, args: number[]) =>
  compile(`param a = [${args}]
    x[0] ~ ${lawText(name, args, (k) => `a[${k}]`)}
    x[t] ~ ${lawText(name, args, (k) => `a[${k}]`)}
    y[t] ~ normal(x[t], 1)`);

/** An observation with the law, whose arguments are states. */
const asObservation = (name: string, args: number[]) =>
  compile(`a[0] ~ normal([${args}], 1)
    a[t] ~ normal(a[t-1], 1)
    y[t] ~ ${lawText(name, args, (k) => `a[t][${k}]`)}`);

describe.each(CASES)("%s", (name, ...sets) => {
  const [args] = sets;
  const law = factory(name)(...args);

  it("has the density of the distributions package, with fixed and with varying arguments", () => {
    const observed = asObservation(name, args);
    const byParticle = Float64Array.from(args.flatMap((_, k) => sets.map((set) => set[k])));
    for (const y of VALUES) {
      expectClose(
        written(sets.length, (out) =>
          observed.observationDensity!.logDensity(
            out,
            byParticle,
            undefined,
            stepOf(observed, 1, { y: [y] }),
          ),
        ),
        sets.map((set) => factory(name)(...set).logDensity(y)),
        1e-9,
      );
    }
    for (const set of sets) {
      const model = asState(name, set);
      const densities = written(VALUES.length, (out) =>
        model.stateDensity!.initial(out, cloud(...VALUES), stepOf(model, 0)),
      );
      expectClose(
        densities,
        VALUES.map((x) => factory(name)(...set).logDensity(x)),
        1e-9,
      );
    }
  });

  it("draws from its distribution function", () => {
    const model = asObservation(name, args);
    const draws = written(3000, (out) =>
      model.observationSampler!.draw(out, cloud(...args), undefined, stepOf(model, 1), laws.createRandom(1)),
    );
    const edges = [...new Set([0.05, 0.25, 0.5, 0.75, 0.95].map((p) => law.quantile(p))), Infinity];
    const between = (f: (edge: number) => number) =>
      edges.map((edge, k) => f(edge) - (k > 0 ? f(edges[k - 1]) : 0));
    expectFrequencies(
      between((edge) => draws.filter((draw) => draw <= edge).length),
      between((edge) => (edge === Infinity ? 1 : law.cdf(edge))),
    );
  });

  it("maps a standard normal to the quantile at its probability", () => {
    const model = asState(name, args);
    const noise = cloud(-2.1, -0.3, 0.8, 3);
    expect(model.noiseMap!.size).toBe(1);
    expectClose(
      written(4, (out) => model.noiseMap!.initial(out, noise, stepOf(model, 0))),
      noise.map((z) => law.quantile(laws.normalCdf(z))),
      1e-9,
    );
    expect(
      written(2, (out) => model.noiseMap!.initial(out, cloud(-40, 40), stepOf(model, 0))).every(
        Number.isFinite,
      ),
    ).toBe(true);
  });

  it("bounds its density, and tightly where it is continuous", () => {
    const model = asState(name, args);
    const bound = model.transitionBound!(stepOf(model, 1));
    const highest = Math.max(...Array.from({ length: 4001 }, (_, k) => law.logDensity((k - 1000) / 500)));
    expect(bound).toBeGreaterThanOrEqual(highest - 1e-12);
    expect(bound).toBeLessThan(law.discrete ? 1e-12 : highest + 1e-3);
  });

  if (name === "cauchy") return;
  it("has the mean and variance of the distributions package", () => {
    const model = asObservation(name, args);
    const [mean, variance] = [cloud(0), cloud(0)];
    model.moments!.observation(mean, variance, cloud(...args), stepOf(model, 1));
    expectClose([...mean, ...variance], [law.mean, law.variance]);
  });
});

describe("laws of vectors", () => {
  const covariance = [
    [2, 0.6, -0.3],
    [0.6, 1, 0.2],
    [-0.3, 0.2, 0.5],
  ];
  const observe = (law: string) =>
    compile(`param S = ${JSON.stringify(covariance)} in covariance
      x[0] ~ normal(0, 1)
      x[t] ~ normal(x[t-1], 1)
      y[t] ~ ${law}`);
  const scaled = (x: number) => covariance.map((row) => row.map((entry) => entry * Math.exp(x)));
  const cases: [string, (x: number) => laws.VectorDistribution][] = [
    ["mvnormal([x[t], 1, -x[t]], S)", (x) => laws.mvnormal([x, 1, -x], covariance)],
    ["mvnormal([0, 1, 0], exp(x[t]) * S)", (x) => laws.mvnormal([0, 1, 0], scaled(x))],
    ["dirichlet([exp(x[t]), 2, 0.7])", (x) => laws.dirichlet([Math.exp(x), 2, 0.7])],
    [
      "normal([x[t], 0, 1], [1, 2, 3])",
      (x) =>
        laws.mvnormal(
          [x, 0, 1],
          [
            [1, 0, 0],
            [0, 4, 0],
            [0, 0, 9],
          ],
        ),
    ],
  ];

  it.each(cases)("scores every pattern of gaps under %s", (text, lawAt) => {
    const [model, x] = [observe(text), cloud(-0.4, 0.9)];
    for (const row of [
      [0.2, 0.5, 0.3],
      [0.6, 0.5, -0.1],
    ]) {
      for (let gaps = 0; gaps < 8; gaps++) {
        const y = row.map((value, k) => (gaps & (1 << k) ? NaN : value));
        expectClose(
          written(2, (out) =>
            model.observationDensity!.logDensity(out, x, undefined, stepOf(model, 1, { y })),
          ),
          x.map((state) => lawAt(state).logDensity(y)),
        );
      }
    }
  });

  it.each(cases)("draws with the mean and covariance of %s", (text, lawAt) => {
    const [model, law, count] = [observe(text), lawAt(0.5), 2000];
    const [mean, spread] = [new Float64Array(3), new Float64Array(9)];
    model.moments!.observation(mean, spread, cloud(0.5), stepOf(model, 1));
    expectClose([...mean, ...spread], [...law.mean, ...law.covariance.flat()]);
    const draws = written(3 * count, (out) =>
      model.observationSampler!.draw(out, cloud(0.5), undefined, stepOf(model, 1), laws.createRandom(2)),
    );
    const centred = Array.from({ length: count }, (_, i) =>
      law.mean.map((centre, k) => draws[k * count + i] - centre),
    );
    expectMean(
      centred.map((row) => [...row, ...row.flatMap((a) => row.map((b) => a * b))]),
      [0, 0, 0, ...law.covariance.flat()],
    );
  });

  it("draws from a singular covariance, which has no density", () => {
    const model = compile(`x[0] ~ mvnormal([0, 1], [[1, 2], [2, 4]])
      x[t] ~ mvnormal(x[t-1], [[1, 2], [2, 4]])
      y[t] ~ normal(x[t][0], 1)`);
    const draw = written(2, (out) => model.sampler!.initial(out, stepOf(model, 0), laws.createRandom(1)));
    expect(draw[0]).not.toBe(0);
    expectClose(draw[1], 1 + 2 * draw[0]);
    expect(model.lacks!.stateDensity).toBe("x[t] on line 2 has a singular covariance");
  });

  it("keeps Dirichlet draws on the simplex when the shapes are tiny", () => {
    const model = compile("x[0] ~ dirichlet([0.001, 0.001])\nx[t] = x[t-1]\ny[t] ~ categorical(x[t])");
    const count = 2000;
    const noise = written(2 * count, (out) => laws.createRandom(1).fillNormal(out));
    for (const draws of [
      written(2 * count, (out) => model.sampler!.initial(out, stepOf(model, 0), laws.createRandom(1))),
      written(2 * count, (out) => model.noiseMap!.initial(out, noise, stepOf(model, 0))),
    ]) {
      expectMean(
        Array.from({ length: count }, (_, i) => [draws[i], draws[i] + draws[count + i]]),
        [0.5, 1],
      );
    }
  });
});

it("draws and scores categories, and never one of probability 0", () => {
  const model =
    compile(`param P = [[0, 0.3, 0.7, 0], [0.1, 0.2, 0.3, 0.4], [1, 0, 0, 0], [0, 0, 0, 1]] in simplex
    s[0] = 0
    s[t] ~ categorical(P[s[t-1]])
    y[t] ~ normal(s[t], 1)`);
  const step = stepOf(model, 1);
  (model.params.P as number[][]).forEach((row, from) => {
    const draws = written(2000, (out) =>
      model.sampler!.transition(out, cloud(from), step, laws.createRandom(from)),
    );
    expectFrequencies(
      row.map((_, k) => draws.filter((draw) => draw === k).length),
      row,
    );
    const densities = written(6, (out) =>
      model.stateDensity!.transition(out, cloud(0, 1, 2, 3, 4, 0.5), cloud(from), step),
    );
    expectClose(densities, [...row, 0, 0].map(Math.log));
  });
});

it("keeps the far tails of a logistic probability", () => {
  const model = compile("x[0] ~ normal(0, 1)\nx[t] = x[t-1]\ny[t] ~ bernoulli(logistic(x[t]))");
  const at = (y: number) =>
    written(2, (out) =>
      model.observationDensity!.logDensity(out, cloud(-800, 800), undefined, stepOf(model, 0, { y: [y] })),
    );
  expectClose([...at(0), ...at(1)], [0, -800, -800, 0]);
});
