import {
  categorical,
  createRandom,
  independent,
  mvnormal,
  normal,
  student,
  uniform,
} from "@seqbayes/distributions";
import { functionModel, paramGradientOf, perParticleOf } from "@seqbayes/models";
import { expectClose } from "seqbayes-testing";
import { describe, expect, test } from "vitest";
import { cloud, LEVEL, row, volatility, written } from "./support.js";

const without = (model, capability) => ({ ...model, [capability]: undefined });

describe("derivatives in the state", () => {
  test.each([
    [1, 0],
    [1e-7, 0],
    [1e6, 0],
    [1, 1e6],
  ])("are right in units of %d about %d", (unit, origin) => {
    const model = functionModel({
      ...LEVEL,
      transition: (x) => student(3, x, unit),
      observation: (x) => student(3, x, unit),
    });
    const [x, y] = [cloud(origin), cloud(origin + unit)];
    const { stateGradient, observationGradient } = model;
    const found = [
      written(1, (out) => stateGradient.transition(out, y, x, row(1)))[0] * unit,
      written(1, (out) => stateGradient.transitionInPrevious(out, y, x, row(1)))[0] * unit,
      written(1, (out) => observationGradient.gradient(out, x, undefined, row(1, y)))[0] * unit,
      written(1, (out) => observationGradient.hessian(out, x, undefined, row(1, y)))[0] * unit ** 2,
    ];
    // The log density is -2 log(1 + z² / 3), here at z = 1.
    expectClose(found, [-1, 1, 1, -0.5], 2e-6);
  });

  const product = functionModel({
    states: ["a", "b"],
    observations: "y",
    initial: () => independent([normal(0, 1), normal(1, 2)]),
    transition: ([a, b]) => independent([normal(a + 0.1 * b, 1), normal(Math.sin(b), 2)]),
    observation: ([a, b]) => normal(a * b, 1),
  });

  test("fill one run per entry for a vector state, and are zero for a missing row", () => {
    const { observationGradient, stateGradient } = product;
    const states = cloud(2, 0, 3, 1);
    expectClose(
      written(4, (out) => stateGradient.initial(out, states, row(0))),
      [-2, 0, -0.5, 0],
      1e-6,
    );
    const hessian = (y) =>
      written(8, (out) => observationGradient.hessian(out, states, undefined, row(0, [y])));
    expectClose(hessian(5), [-9, -1, -7, 5, -7, 5, -4, 0], 1e-5);
    expectClose(hessian(NaN), new Array(8).fill(0));
  });

  test("give moments and Jacobians, also for a large position beside a zero velocity", () => {
    const { moments } = product;
    const [mean, covariance] = [cloud(0, 0), cloud(9, 9, 9, 9)];
    moments.transition(mean, covariance, cloud(1, 2), row(1));
    expectClose([...mean, ...covariance], [1.2, Math.sin(2), 1, 0, 0, 4]);
    const jacobian = written(8, (out) => moments.transitionJacobian(out, cloud(1e6, 1, 0, 2), row(1)));
    expectClose(jacobian, [1, 1, 0.1, 0.1, 0, 0, 1, Math.cos(2)], 1e-6);
    expectClose(
      written(2, (out) => moments.observationJacobian(out, cloud(2, 3), row(1))),
      [3, 2],
      1e-8,
    );
  });

  test("see no jump where a bearing wraps round", () => {
    const { moments } = functionModel({
      ...LEVEL,
      observations: { name: "bearing", period: 2 * Math.PI },
      observation: (x) => normal(Math.atan2(x, -2), 0.1),
    });
    expectClose(
      written(1, (out) => moments.observationJacobian(out, cloud(0), row(0))),
      -0.5,
      1e-6,
    );
  });
});

describe.each([
  ["a function model's own", (model) => model],
  ["the fallback", (model) => without(without(model, "paramGradient"), "perParticle")],
])("%s", (_, prepare) => {
  const gradientOf = (changes) => paramGradientOf(prepare(functionModel({ ...LEVEL, ...changes })), "test");

  test("gradient in the parameters matches the closed form", () => {
    const gradient = paramGradientOf(prepare(volatility()), "test");
    expectClose(
      written(3, (out) => gradient.initial(out, cloud(1), row(0))),
      [0, 6, 0],
      1e-7,
    );
    const moved = written(6, (out) => gradient.transition(out, cloud(1.8, 0.8), cloud(1), row(1)));
    expectClose(moved, [4, 0, 6, -2, 0, 0], 1e-7);
    expectClose(
      written(3, (out) => gradient.observation(out, cloud(1), undefined, row(1, [2]))),
      [0, 0, 2 / Math.E],
      1e-6,
    );
  });

  test("gradient of a simplex is right along it, also beside an entry of zero", () => {
    const gradient = gradientOf({
      params: { p: { value: [0.25, 0.75, 0], support: "simplex" } },
      states: { name: "s", categories: 3 },
      initial: ({ p }) => categorical(p),
      transition: (_, { p }) => categorical(p),
    });
    // The gradient of log p[0] is [4, 0, 0], whose mean under p is 1. State 2 is impossible.
    expectClose(
      written(6, (out) => gradient.initial(out, cloud(0, 2), row(0))),
      [3, 0, -1, 0, -1, 0],
      1e-6,
    );
  });

  test("gradient of a covariance is the symmetric one", () => {
    const gradient = gradientOf({
      params: {
        R: {
          value: [
            [2, 1],
            [1, 1],
          ],
          support: "covariance",
        },
      },
      observations: ["a", "b"],
      observation: (x, { R }) => mvnormal([x, x], R),
    });
    // (R⁻¹ y yᵀ R⁻¹ - R⁻¹) / 2, with R⁻¹ = [[1, -1], [-1, 2]] and R⁻¹ y = [2, -1].
    const found = written(4, (out) => gradient.observation(out, cloud(0), undefined, row(0, [3, 1])));
    expectClose(found, [1.5, -0.5, -0.5, -0.5], 1e-7);
  });

  test("gradient takes one side at the edge of a law's support", () => {
    const gradient = gradientOf({ params: { top: 2 }, observation: (_, { top }) => uniform(0, top) });
    expectClose(
      written(1, (out) => gradient.observation(out, cloud(0), undefined, row(0, [2]))),
      -0.5,
      1e-6,
    );
  });

  test("perParticle gives each particle the model at its own parameters, read afresh", () => {
    const model = volatility();
    const params = cloud(0.1, 0.2, 1, 2, 3, 4);
    const parts = perParticleOf(prepare(model), "test")(params);
    const step = row(1, [0.7]);
    const calls = [
      (from, out, x, random) => from.sampler.initial(out, step, random),
      (from, out, x, random) => from.sampler.transition(out, x, step, random),
      (from, out, x) => from.observationDensity.logDensity(out, x, undefined, step),
      (from, out, x) => from.noiseMap.initial(out, x, step),
      (from, out, x) => from.noiseMap.transition(out, cloud(2), x, step),
      (from, out, x) => from.stateDensity.initial(out, x, step),
      (from, out, x) => from.stateDensity.transition(out, cloud(2), x, step),
      (from, out, x) => from.stateGradient.initial(out, x, step),
      (from, out, x) => from.stateGradient.transition(out, cloud(2), x, step),
      (from, out, x) => from.stateGradient.transitionInPrevious(out, cloud(2), x, step),
      (from, out, x) => from.observationGradient.gradient(out, x, undefined, step),
      (from, out, x) => from.observationGradient.hessian(out, x, undefined, step),
    ];
    for (const call of calls) {
      params[3] += 0.5;
      const random = createRandom(1);
      const expected = [0.3, -1].map((x, i) => {
        const own = model.withParams({ rho: params[i], sigma: params[2 + i], mu: params[4 + i] });
        return written(1, (out) => call(own, out, cloud(x), random))[0];
      });
      expectClose(
        written(2, (out) => call(parts, out, cloud(0.3, -1), createRandom(1))),
        expected,
        0,
      );
    }
  });
});

test("the fallbacks prefer a model's own capability, and name what is missing", () => {
  const model = volatility();
  expect(paramGradientOf(model, "test")).toBe(model.paramGradient);
  expect(perParticleOf(model, "test")).toBe(model.perParticle);
  const fixed = functionModel({ ...LEVEL, transition: (x) => normal(x, 0) });
  expect(() => paramGradientOf(fixed, "score")).toThrow(/score needs a transition density/);
});
