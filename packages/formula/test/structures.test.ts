import { mvnormal, normal, poisson } from "@seqbayes/distributions";
import { filter } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { DataError } from "@seqbayes/models";
import { expectClose, gaussianOracle } from "seqbayes-testing";
import { describe, expect, it } from "vitest";
import { cloud, stepOf, written } from "./support.js";

const flat = (law: { matrix: Float64Array; offset: Float64Array; covariance: Float64Array }) => [
  ...law.matrix,
  ...law.offset,
  ...law.covariance,
];

describe("linear Gaussian structure", () => {
  it("folds reads within a row into the matrices", () => {
    const model = compile(`a[0] ~ normal(1, 2)
      b[0] ~ normal(3 * a[0] + 1, 1)
      a[t] ~ normal(a[t-1] / 2 + 1, 2)
      b[t] ~ normal(3 * a[t] - b[t-1], 1)
      y[t] ~ mvnormal([a[t] + 5, a[t] - b[t]], [[2, 1], [1, 3]])
      z[t] ~ normal(b[t], 0)`);
    const [structure, step] = [model.linearGaussian!, stepOf(model, 1)];
    expect(structure.initial(step)).toEqual({
      mean: cloud(1, 4),
      covariance: cloud(4, 12, 12, 37),
      diffuse: [],
    });
    expectClose(flat(structure.transition(step)), [0.5, 0, 1.5, -1, 1, 3, 4, 12, 12, 37]);
    expectClose(flat(structure.observation(step)), [1, 0, 1, -1, 0, 1, 5, 0, 0, 2, 1, 0, 1, 3, 0, 0, 0, 0]);
    expect(model.lacks!.observationDensity).toBe("z[t] on line 6 has no noise");
  });

  it("follows t and the inputs", () => {
    const model = compile(`param q = 2 in (0, inf)
      const season = [1, 10, 100]
      input dt
      x[0] ~ diffuse
      x[t] ~ mvnormal([[1, dt[t]], [0, 1]] * x[t-1], q * [[dt[t]^3 / 3, dt[t]^2 / 2], [dt[t]^2 / 2, dt[t]]])
      y[t] ~ normal([1, 0] * x[t] + season[t % 3], t < 4 ? 1 : 2)`);
    const structure = model.linearGaussian!;
    expect(structure).toMatchObject({ size: 2, constantTransition: false, constantObservation: false });
    expect(structure.initial(stepOf(model, 0)).diffuse).toEqual([0, 1]);
    expectClose(
      flat(structure.transition(stepOf(model, 1, { input: [3] }))),
      [1, 3, 0, 1, 0, 0, 18, 9, 9, 6],
    );
    expectClose(flat(structure.transition(stepOf(model, 2, { input: [0] }))), [1, 0, 0, 1, 0, 0, 0, 0, 0, 0]);
    expectClose(flat(structure.observation(stepOf(model, 2))), [1, 0, 100, 1]);
    expectClose(flat(structure.observation(stepOf(model, 4))), [1, 0, 10, 4]);
    expect(() => structure.transition(stepOf(model, 7, { input: [-1] }))).toThrow(
      /^line 5, row 7: the covariance of x\[t\] ~ mvnormal must be positive semidefinite/,
    );
  });

  it("stays exact across a gap in a lagged observation", () => {
    const model = compile(`x[0] ~ normal(0, 1)
      x[t] ~ normal(x[t-1] + 0.25 * y[t-1], 1)
      y[-1] = 2
      y[t] ~ normal(x[t] + 0.5 * y[t-1], 1)`);
    // In independent standard normals (x₀, e₀, w₁, e₁, w₂, e₂), with the constant last.
    const unit = (k: number) => Array.from({ length: 7 }, (_, i) => Number(i === k));
    const mix = (...parts: [number, number[]][]) =>
      unit(-1).map((_, i) => parts.reduce((sum, [w, v]) => sum + w * v[i], 0));
    let [x, y] = [unit(0), mix([2, unit(6)])];
    const rows = [0, 1, 2].map((t) => {
      if (t > 0) x = mix([1, x], [0.25, y], [1, unit(2 * t)]);
      return (y = mix([1, x], [0.5, y], [1, unit(2 * t + 1)]));
    });
    const joint = mvnormal(
      rows.map((row) => row[6]),
      rows.map((a) => rows.map((b) => a.slice(0, 6).reduce((sum, w, i) => sum + w * b[i], 0))),
    );
    expect(model.observationBeforeStart).toEqual([2]);
    expect(model.linearGaussian).toMatchObject({
      size: 2,
      constantTransition: true,
      constantObservation: true,
    });
    for (const data of [
      [1, 2, 0.5],
      [1, NaN, 0.5],
      [NaN, NaN, 0.5],
    ]) {
      expectClose(gaussianOracle(model, { y: data }).logLikelihood, joint.logDensity(data));
    }
  });

  it("does not score a line that reads the previous state at row 0", () => {
    const model = compile("x[0] ~ normal(0, 5)\nx[t] ~ normal(x[t-1], 2)\ny[t] ~ normal(x[t] - x[t-1], 1)");
    const increment = normal(0, Math.sqrt(5));
    expect(model.linearGaussian!.observation(stepOf(model, 0)).offset).toEqual(cloud(NaN));
    expectClose(
      gaussianOracle(model, { y: [100, 1, -2] }).logLikelihood,
      increment.logDensity(1) + increment.logDensity(-2),
    );
  });

  it("joins a diffuse start to a lagged observation, which the first row must then have", () => {
    const lines = "x[0] ~ diffuse\nx[t] ~ normal(x[t-1], 1)\n";
    const model = compile(`${lines}y[-1] = 2\ny[t] ~ normal(x[t] + 0.5 * y[t-1], 1)`);
    const plain = gaussianOracle(compile(`${lines}y[t] ~ normal(x[t], 1)`), { y: [3 - 1, 1 - 1.5, 4 - 0.5] });
    const lagged = gaussianOracle(model, { y: [3, 1, 4] });
    expectClose(
      [lagged.logLikelihood, ...lagged.smoothed.x.mean],
      [plain.logLikelihood, ...plain.smoothed.x.mean],
    );
    expect(() => model.linearGaussian!.initial(stepOf(model, 0))).toThrow(
      /y is missing at row 0, where y\[t\] on line 4/,
    );
  });

  it.each([
    ["normal(0, 1)", "y[-1] = 1\ny[t] ~ normal(x[t] + 0.5 * y[t-1], 1)"],
    ["diffuse", "y[-1] = 1\ny[t] ~ normal(x[t] + 0.5 * y[t-1], 1)"],
    ["diffuse", "y[t] ~ normal(x[t] - 0.5 * x[t-1], 1)"],
    ["normal(0, 1)", "y[-1] = 1\ny[t] ~ normal(x[t-1] + 0.5 * y[t-1], 1)"],
  ])("has auxiliary states that the Kalman filter solves, from %s with %j", (start, lines) => {
    const model = compile(`x[0] ~ ${start}\nx[t] ~ normal(0.9 * x[t-1], 1)\n${lines}`);
    const data = { y: [1, 2, NaN, 0.5, -1] };
    const [result, exact] = [filter(model, data, { method: "kalman" }), gaussianOracle(model, data)];
    expect(Object.keys(result.states)).toEqual(["x"]);
    expectClose(
      [result.logLikelihood, result.states.x.mean[4]],
      [exact.logLikelihood, exact.smoothed.x.mean[4]],
    );
  });

  it("takes a lag that multiplies a state as known", () => {
    const model = compile(
      "a[0] ~ normal(0, 1)\na[t] ~ normal(a[t-1], 0.1)\ny[-1] = 0\ny[t] ~ normal(a[t] * y[t-1], 2)",
    );
    const structure = model.linearGaussian!;
    expect(structure).toMatchObject({ size: 1, constantTransition: true, constantObservation: false });
    expectClose(flat(structure.observation(stepOf(model, 1, { before: [NaN] }))), [0, NaN, 0]);
    expectClose(flat(structure.observation(stepOf(model, 2, { before: [3] }))), [3, 0, 4]);
  });

  it.each([
    "normal(x[t]^2, 1)",
    "normal(floor(x[t]), 1)",
    "normal(x[t] > 0, 1)",
    "normal(x[t] * x[t-1], 1)",
    "normal(0, 1 + abs(x[t]))",
    "normal(1 / x[t], 1)",
    "laplace(x[t], 1)",
  ])("is not found in %s", (law) => {
    const model = compile(`x[0] ~ normal(0, 1)\nx[t] ~ normal(x[t-1], 1)\ny[t] ~ ${law}`);
    expect(model.linearGaussian).toBeUndefined();
    expect(model.lacks!.linearGaussian).toMatch(/^y\[t\] on line 3 /);
  });

  it("is not found when a start reads a diffuse state", () => {
    const model = compile(
      "a[0] ~ diffuse\nb[0] = a[0]\na[t] = a[t-1]\nb[t] = a[t-1]\ny[t] ~ normal(b[t], 1)",
    );
    expect(model.lacks!.linearGaussian).toMatch(/^b\[0\] on line 2 reads a diffuse state/);
  });
});

describe("finite structure", () => {
  it("joins several states, with inputs and a lagged observation", () => {
    const model = compile(`input u
      const P = [[0.7, 0.2, 0.1], [0.1, 0.8, 0.1], [0, 0.5, 0.5]]
      s[0] ~ categorical([0.2, 0.3, 0.5])
      b[0] ~ bernoulli(s[0] / 4)
      s[t] ~ categorical(P[s[t-1]])
      b[t] ~ bernoulli(logistic(u[t] + s[t] - b[t-1] + y[t-1]))
      y[-1] = 0
      y[t] ~ poisson(1 + s[t] + 3 * b[t] + y[t-1])`);
    const [finite, step] = [model.finite!, stepOf(model, 4, { y: [2], before: [1], input: [-1.5] })];
    const P = [
      [0.7, 0.2, 0.1],
      [0.1, 0.8, 0.1],
      [0, 0.5, 0.5],
    ];
    const pairs = [0, 1, 2].flatMap((s) => [
      [s, 0],
      [s, 1],
    ]);
    expect(finite).toMatchObject({ size: 6, constantTransition: false, readsPrevious: false });
    expect(finite.values).toEqual(cloud(0, 0, 1, 1, 2, 2, 0, 1, 0, 1, 0, 1));
    expectClose(finite.initial(stepOf(model, 0)), [0.2, 0, 0.225, 0.075, 0.25, 0.25]);
    const move = ([s0, b0]: number[], [s, b]: number[]) =>
      P[s0][s] / (1 + Math.exp((1 - 2 * b) * (s - b0 - 0.5)));
    expectClose(
      finite.transition(step),
      pairs.flatMap((from) => pairs.map((to) => move(from, to))),
    );
    expectClose(
      written(6, (out) => finite.logEmission(out, step)),
      pairs.map(([s, b]) => poisson(2 + s + 3 * b).logDensity(2)),
    );

    const gap = stepOf(model, 4, { y: [2], before: [NaN] });
    expectClose(
      written(6, (out) => finite.logEmission(out, gap)),
      [0, 0, 0, 0, 0, 0],
    );
    expect(() => finite.transition(gap)).toThrow(
      new DataError("y is missing at row 3, but b[t] on line 6 needs it at row 4"),
    );
  });

  it("scores pairs when the observation reads the previous state", () => {
    const model = compile(
      "s[0] ~ bernoulli(0.5)\ns[t] ~ bernoulli(0.3)\ny[t] ~ normal(s[t] + 2 * s[t-1], 1)\nz[t] ~ bernoulli(0.25 + s[t] / 2)",
    );
    const finite = model.finite!;
    const z = [0.25, 0.75].map(Math.log);
    expect(model.observations).toEqual([{ name: "y" }, { name: "z", categories: 2 }]);
    expect(finite.readsPrevious).toBe(true);
    expectClose(
      written(2, (out) => finite.logEmission(out, stepOf(model, 0, { y: [0.4, 1] }))),
      z,
    );
    expectClose(
      written(4, (out) => finite.logEmission(out, stepOf(model, 1, { y: [0.4, 1] }))),
      [0, 1, 2, 3].map((mean) => normal(mean, 1).logDensity(0.4) + z[mean % 2]),
    );
  });

  it("takes in copies and bounded counters of a regime", () => {
    const model = compile(`s[0] = 0
      older[0] = 0
      run[0] = 0
      s[t] ~ bernoulli(0.25)
      older[t] = s[t-1]
      run[t] = s[t] == s[t-1] ? min(run[t-1] + 1, 2) : 0
      y[t] ~ normal(older[t] + run[t], 1)`);
    expect(model.states.map(({ categories }) => categories)).toEqual([2, 2, 3]);
    // From (0, 0, 0), to (0, 0, 1) or to (1, 0, 0).
    expectClose(
      model.finite!.transition(stepOf(model, 1)).subarray(0, 12),
      [0, 0.75, 0, 0, 0, 0, 0.25, 0, 0, 0, 0, 0],
    );
  });

  it("is not found for a counter with no bound, or past the limit", () => {
    const counter = compile(
      "s[0] = 0\nn[0] = 0\ns[t] ~ bernoulli(0.5)\nn[t] = n[t-1] + s[t]\ny[t] ~ poisson(n[t])",
    );
    expect(counter.lacks!.finite).toMatch(/^n\[t\] on line 4 is not categorical/);
    const wide = compile(
      `const p = [${Array(13).fill(0.5)}]\ns[0] ~ bernoulli(p)\ns[t] ~ bernoulli(p)\ny[t] ~ poisson(sum(s[t]))`,
    );
    expect(wide.lacks!.finite).toBe("its discrete states have 8192 joint values, and the limit is 4096");
    expect(wide.sampler).toBeDefined();
  });
});

describe("switching linear structure", () => {
  const text = (observation: string) => `param P = [[0.9, 0.1], [0.2, 0.8]] in simplex
    param a = [0.5, 0.9]
    x[0] ~ normal(0, 1)
    s[0] ~ categorical([0.4, 0.6])
    s[t] ~ categorical(P[s[t-1]])
    x[t] ~ normal(a[s[t]] * x[t-1] + s[t], s[t] == 0 ? 1 : 3)
    y[t] ~ ${observation}`;

  it("gives each regime its own matrices", () => {
    const model = compile(text("normal(x[t] * (1 + s[t]), 2)"));
    const [structure, step] = [model.switchingLinear!, stepOf(model, 1)];
    expect(structure).toMatchObject({
      regimeComponents: [1],
      linearComponents: [0],
      size: 1,
      readsPreviousRegime: false,
    });
    expect(structure.regimes.values).toEqual(cloud(0, 1));
    expect(structure.regimes.transition(step)).toEqual(cloud(0.9, 0.1, 0.2, 0.8));
    expect(structure.initial(1, step)).toEqual({ mean: cloud(0), covariance: cloud(1), diffuse: [] });
    expectClose(
      [0, 1].map((regime) => structure.transition(regime, 1, step)).flatMap(flat),
      [0.5, 0, 1, 0.9, 1, 9],
    );
    expectClose(
      [0, 1].map((regime) => structure.observation(regime, step)).flatMap(flat),
      [1, 0, 4, 2, 0, 4],
    );
    expectClose(model.transitionBound!(step), normal(0, 1).logDensity(0));
  });

  it("moves an observation that reads the previous regime into the state", () => {
    const model = compile(text("normal(x[t] + 10 * s[t-1], 2)"));
    const [structure, step] = [model.switchingLinear!, stepOf(model, 1)];
    expect(structure).toMatchObject({ size: 2, readsPreviousRegime: true });
    expectClose(flat(structure.transition(0, 1, step)), [0.5, 0, 0.5, 0, 0, 10, 1, 1, 1, 5]);
    expectClose(flat(structure.observation(0, step)), [0, 1, 0, 0]);
  });

  it("is not found when the regime reads a continuous state", () => {
    const model = compile(text("normal(x[t], 1)").replace("P[s[t-1]]", "P[x[t-1] > 0]"));
    expect(model.lacks!.switchingLinear).toBe("s[t] on line 5 reads a continuous state");
  });
});
