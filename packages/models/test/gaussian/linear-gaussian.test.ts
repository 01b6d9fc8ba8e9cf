import { createRandom, mvnormal } from "@seqbayes/distributions";
import { createStep, linearGaussian, localLevel, need } from "@seqbayes/models";
import { expectClose, expectMean, repeat } from "seqbayes-testing";
import { describe, expect, test } from "vitest";

const options = {
  transition: [
    [0.9, 0.2],
    [0, 0.5],
  ],
  transitionCovariance: [
    [2, 0.6],
    [0.6, 1],
  ],
  transitionOffset: [1, -1],
  transitionInputEffect: [0.5, 0],
  observation: [
    [1, 0],
    [1, 1],
    [0, 2],
  ],
  observationCovariance: [
    [1, 0.3, 0.2],
    [0.3, 2, -0.4],
    [0.2, -0.4, 1],
  ],
  observationOffset: [0, 1, 2],
  initialMean: [3, 4],
  initialCovariance: [1, 4],
};

describe("the derived capabilities", () => {
  const model = linearGaussian(options);
  const step = {
    ...createStep(model),
    time: 1,
    input: Float64Array.of(2),
    observation: Float64Array.of(1, NaN, 3),
  };
  const [states, previous] = [Float64Array.of(1, 2, 0.5, -1), Float64Array.of(0, 1, 2, 3)];
  const nextMean = ([a, b]) => [0.9 * a + 0.2 * b + 2, 0.5 * b - 1];
  const written = (length, write) => {
    const out = new Float64Array(length).fill(NaN);
    write(out);
    return out;
  };
  const densities = {
    initial: (x) => written(2, (out) => model.stateDensity.initial(out, x, step)),
    transition: (x, from = previous) =>
      written(2, (out) => model.stateDensity.transition(out, x, from, step)),
    observation: (x) => written(2, (out) => model.observationDensity.logDensity(out, x, undefined, step)),
  };

  test("densities are Gaussian, for clouds and for single states, with gaps left out", () => {
    const move = (from, to) => mvnormal(nextMean(from), options.transitionCovariance).logDensity(to);
    expectClose(densities.transition(states), [move([0, 2], [1, 0.5]), move([1, 3], [2, -1])]);
    expectClose(densities.transition(Float64Array.of(1, 0.5)), [
      move([0, 2], [1, 0.5]),
      move([1, 3], [1, 0.5]),
    ]);
    expectClose(densities.transition(states, Float64Array.of(0, 2)), [
      move([0, 2], [1, 0.5]),
      move([0, 2], [2, -1]),
    ]);
    expectClose(
      densities.initial(states)[0],
      mvnormal(
        [3, 4],
        [
          [1, 0],
          [0, 4],
        ],
      ).logDensity([1, 0.5]),
    );
    expectClose(
      densities.observation(states)[1],
      mvnormal(
        [2, 0],
        [
          [1, 0.2],
          [0.2, 1],
        ],
      ).logDensity([1, 3]),
    );
    expectClose(model.transitionBound(step), move([0, 2], nextMean([0, 2])));
    expectClose(
      written(2, (out) => model.observationDensity.logDensity(out, states, undefined, createStep(model))),
      [0, 0],
    );
  });

  test("derivatives equal central differences, which are exact for a quadratic", () => {
    const slope = (value, at) =>
      [0, 1].flatMap((k) => {
        const [up, down] = [0.5, -0.5].map((shift) =>
          value(at.map((entry, i) => entry + (i >> 1 === k ? shift : 0))),
        );
        return [...up.map((entry, i) => entry - down[i])];
      });
    const { stateGradient, observationGradient } = model;
    const gradient = (x) => written(4, (out) => observationGradient.gradient(out, x, undefined, step));
    expectClose(
      written(4, (out) => stateGradient.initial(out, states, step)),
      slope(densities.initial, states),
    );
    expectClose(
      written(4, (out) => stateGradient.transition(out, states, previous, step)),
      slope(densities.transition, states),
    );
    expectClose(
      written(4, (out) => stateGradient.transitionInPrevious(out, states, previous, step)),
      slope((from) => densities.transition(states, from), previous),
    );
    expectClose(gradient(states), slope(densities.observation, states));
    expectClose(
      written(8, (out) => observationGradient.hessian(out, states, undefined, step)),
      slope(gradient, states),
    );
  });

  test("draws, the noise map and the moments describe one law", () => {
    const from = Float64Array.of(0, 2);
    const [mean, covariance] = [new Float64Array(2), new Float64Array(4)];
    model.moments.transition(mean, covariance, from, step);
    expectClose([...mean, ...covariance], [...nextMean(from), 2, 0.6, 0.6, 1]);
    const mapped = written(2, (out) => model.noiseMap.transition(out, from, Float64Array.of(1, 0), step));
    expectClose(mapped, [mean[0] + Math.SQRT2, mean[1] + 0.6 / Math.SQRT2]);
    const cloud = written(8000, (out) => model.sampler.transition(out, from, step, createRandom(1)));
    const errors = repeat(4000, (i) => [cloud[i] - mean[0], cloud[4000 + i] - mean[1]]);
    expectMean(
      errors.map(([a, b]) => [a, b, a * a, a * b, b * b]),
      [0, 0, 2, 0.6, 1],
    );
    const seen = written(12_000, (out) =>
      model.observationSampler.draw(out, from, undefined, step, createRandom(2)),
    );
    expectMean(
      repeat(4000, (i) => [seen[4000 + i], (seen[4000 + i] - 3) * (seen[8000 + i] - 6)]),
      [3, -0.4],
    );
  });

  test.each([
    [{ initialCovariance: "diffuse" }, "sampler", "its start is diffuse"],
    [{ transitionCovariance: [1, 0] }, "stateDensity", "its transition covariance is singular"],
    [
      { transitionCovariance: ({ input }) => [input[0], 0] },
      "transitionBound",
      "its transition covariance is singular",
    ],
    [{ observationCovariance: 0 }, "observationDensity", "its observation covariance is singular"],
  ])("a model with %o says why it lacks %s", (changes, capability, reason) => {
    expect(() => need(linearGaussian({ ...options, ...changes }), capability, "method")).toThrow(reason);
  });
});

describe("the ready-made models", () => {
  test("a number as a covariance is that multiple of the identity", () => {
    const model = linearGaussian({ observation: [1, 0, 0, 0], transitionCovariance: 0.1 }).withParams({
      transitionCovariance: 0.2,
    });
    expectClose(
      model.linearGaussian.transition(createStep(model)).covariance,
      repeat(16, (at) => (at % 5 === 0 ? 0.2 : 0)),
    );
  });

  test("the parameters are the noise covariances that can be learned, or else those listed", () => {
    expect(Object.keys(linearGaussian(options).params)).toEqual([
      "transitionCovariance",
      "observationCovariance",
    ]);
    expect(linearGaussian({ transitionCovariance: [1, 0] }).params).toEqual({ observationCovariance: 1 });
    expect(linearGaussian({ transition: 0.5, learn: ["transition"] }).params).toEqual({ transition: 0.5 });
    expect(localLevel({ observationVariance: 0 }).params).toEqual({ levelVariance: 1 });
  });

  test.each([
    [linearGaussian, { ...options, diffuse: [1], learn: ["transition"] }],
    [linearGaussian, { observation: [1, 1] }],
    [localLevel, { levelVariance: 2 }],
  ])("a recipe rebuilds the model from JSON", (builder, argument) => {
    const describeModel = (model) => {
      const step = { ...createStep(model), input: Float64Array.from(model.inputs, () => 1) };
      const laws = ["initial", "transition", "observation"].map((part) => model.linearGaussian[part](step));
      return [model.states, model.observations, model.params, laws];
    };
    const model = builder(argument);
    expect(model.recipe.builder).toBe(builder.name);
    expect(describeModel(builder(JSON.parse(JSON.stringify(model.recipe.argument))))).toEqual(
      describeModel(model),
    );
  });

  test("a model with a function has no recipe", () => {
    expect(linearGaussian({ transition: () => 1 }).recipe).toBeUndefined();
  });

  test.each([
    [
      {
        transitionCovariance: [
          [1, 2],
          [2, 1],
        ],
      },
      "transitionCovariance is not positive semidefinite: it fails at pivot 1",
    ],
    [
      {
        transitionCovariance: [
          [1, 0.5],
          [0, 1],
        ],
      },
      "must be symmetric",
    ],
    [{ observationCovariance: -1 }, "observationCovariance is not positive semidefinite"],
    [{ ...options, observation: [[1, 0, 0]] }, "observation must be a 1 by 2 matrix, but is 1 by 3"],
    [{ transition: [["1"]] }, 'transition[0][0] must be a finite number, but is the string "1"'],
    [{ transitions: 1 }, "did you mean transition?"],
    [{ transitionCovariance: 0, learn: ["transitionCovariance"] }, "cannot be learned: it is singular"],
    [{ initialCovariance: 1, diffuse: [1] }, "state indices from 0 to 0"],
  ])("%j is refused", (given, message) => {
    expect(() => linearGaussian(given)).toThrow(message);
  });
});
