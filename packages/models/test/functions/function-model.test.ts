import {
  categorical,
  cauchy,
  createRandom,
  gamma,
  independent,
  mvnormal,
  normal,
  pointMass,
  poisson,
  student,
} from "@seqbayes/distributions";
import { filter } from "@seqbayes/filters";
import { functionModel, ModelError, need } from "@seqbayes/models";
import { expectClose, expectMean, repeat } from "seqbayes-testing";
import { describe, expect, test } from "vitest";
import { cloud, LEVEL, row, volatility, written } from "./support.js";

const level = (changes = {}) => functionModel({ ...LEVEL, ...changes });

describe("draws and densities", () => {
  test("a particle filter finds the exact likelihood of the local level model, across a gap", () => {
    const runs = repeat(30, (seed) =>
      filter(level(), [1, NaN, 3], { method: "bootstrap", particles: 300, seed }),
    );
    expectMean(
      runs.map(({ logLikelihood }) => Math.exp(logLikelihood + 3.953689)),
      1,
    );
  });

  test("a single state stands for every particle, on either side of a transition", () => {
    const { stateDensity } = volatility();
    const density = (x, before) => normal(0.8 * before, 0.5).logDensity(x);
    expectClose(
      written(2, (out) => stateDensity.transition(out, cloud(1), cloud(2, 3), row(1))),
      [density(1, 2), density(1, 3)],
    );
    expectClose(
      written(2, (out) => stateDensity.transition(out, cloud(2, 3), cloud(1), row(1))),
      [density(2, 1), density(3, 1)],
    );
  });

  test("a vector state is an array that the function may change, with one run per component", () => {
    const model = level({
      states: { name: "x", size: 2 },
      initial: () =>
        mvnormal(
          [0, 0],
          [
            [1, 0],
            [0, 1],
          ],
        ),
      transition: (x) => independent([normal((x[0] += x[1]), 2), gamma(1, 1)]),
      observation: ([position]) => normal(position, 1),
    });
    const previous = cloud(1, 2, 10, 20);
    const moved = written(4, (out) => model.noiseMap.transition(out, previous, cloud(1, -1, 0, 0), row(1)));
    expectClose(moved, [13, 20, Math.LN2, Math.LN2]);
    expect(previous).toEqual(cloud(1, 2, 10, 20));
    expect(model.states).toEqual([{ name: "x[0]" }, { name: "x[1]" }]);
  });

  test("a partly missing row has the density of the rest", () => {
    const model = level({
      observations: ["a", "b"],
      observation: (x) =>
        mvnormal(
          [x, x],
          [
            [1, 0.5],
            [0.5, 1],
          ],
        ),
    });
    const found = written(1, (out) =>
      model.observationDensity.logDensity(out, cloud(0.5), undefined, row(0, [2, NaN])),
    );
    expectClose(found, normal(0.5, 1).logDensity(2));
  });

  test("the context gives the time, inputs, previous observation and previous state", () => {
    const model = level({
      inputs: ["u"],
      observationBeforeStart: 0,
      readsPreviousState: true,
      observation: (x, _, { time, inputs, previousObservation, previousState = 0 }) =>
        Number.isNaN(previousObservation)
          ? null
          : normal(x + time + inputs.u + previousObservation + previousState, 1),
    });
    const at = (step) =>
      written(2, (out) => model.observationDensity.logDensity(out, cloud(1), cloud(10, 11), step));
    expectClose(
      at(row(2, [20], [3], [4])),
      [0, 1].map((z) => normal(0, 1).logDensity(z)),
    );
    expectClose(at(row(2, [20], [3], [NaN])), [0, 0]);
    expect([model.observationDensity.readsPrevious, model.moments]).toEqual([true, undefined]);
  });

  test("an angle is compared the short way round", () => {
    const model = level({ observations: { name: "y", period: 360 }, observation: (x) => normal(x, 2) });
    const found = written(2, (out) =>
      model.observationDensity.logDensity(out, cloud(359, 3), undefined, row(0, [1])),
    );
    expectClose(
      found,
      [2, 2].map((gap) => normal(0, 2).logDensity(gap)),
    );
  });

  test("the transition bound sees the parameters and the row", () => {
    const model = level({ params: { a: 2 }, transitionBound: ({ a }, { time }) => a * time });
    expect(model.withParams({ a: 3 }).transitionBound(row(5))).toBe(15);
  });
});

describe("what is offered", () => {
  const drawOnly = { transition: (x) => ({ sample: (random) => x + random.uniform() }) };

  test.each([
    [drawOnly, "stateDensity", "the law that transition returns can only be drawn from"],
    [drawOnly, "noiseMap", "has neither quantile nor fromNoise"],
    [drawOnly, "paramGradient", "can only be drawn from"],
    [{ transition: (x) => normal(x, 0) }, "stateDensity", "leaves part of the state without noise"],
    [{ transition: () => poisson(2) }, "stateGradient", "is of counts"],
    [{ observation: (x) => cauchy(x, 1) }, "moments", "has no finite mean and variance"],
    [
      { observation: (x) => ({ logDensity: (y) => -Math.abs(x - y) }) },
      "observationSampler",
      "cannot be drawn from",
    ],
    [{}, "finite", "the state x has no categories"],
    [{}, "linearGaussian", "does not say linearGaussian: true"],
    [{}, "transitionBound", "has no transitionBound"],
  ])("a missing capability comes with its reason (%#)", (changes, capability, reason) => {
    expect(() => need(level(changes), capability, "test")).toThrow(reason);
  });

  test("a draw-only transition draws from the stream that it is given", () => {
    const random = createRandom(1);
    const drawn = written(2, (out) =>
      level(drawOnly).sampler.transition(out, cloud(5), row(1), createRandom(1)),
    );
    expectClose(drawn, [5 + random.uniform(), 5 + random.uniform()]);
  });

  test("a known first state still leaves a transition density", () => {
    const { stateDensity } = level({ initial: () => pointMass(2) });
    expectClose(
      written(2, (out) => stateDensity.initial(out, cloud(2, 3), row(0))),
      [0, -Infinity],
    );
  });

  test("a trial row outside a function's domain costs no capability, and real rows are checked", () => {
    const model = level({
      inputs: ["dt"],
      transition: (x, _, { inputs }) => normal(x, Math.sqrt(inputs.dt - 5)),
    });
    const at = (dt) =>
      written(1, (out) => model.stateDensity.transition(out, cloud(0), cloud(0), row(1, [0], [dt])));
    expectClose(at(9), normal(0, 2).logDensity(0));
    expect(() => at(5)).toThrow(/without noise/);
  });

  test("the Gaussian flags are set only by a promise, which is checked", () => {
    expect(level().moments).toMatchObject({ gaussianStates: false, linearObservation: false });
    const { moments } = level({ gaussianStates: true, transition: (x) => student(5, x, 1) });
    expect(moments.gaussianStates).toBe(true);
    expect(() => moments.transition(cloud(0), cloud(0), cloud(0), row(1))).toThrow(
      /is student, but the model promises/,
    );
  });
});

describe("structures", () => {
  test("a linear Gaussian model gets its exact matrices, and the exact filter", () => {
    const { linearGaussian } = level({
      linearGaussian: true,
      states: ["p", "v"],
      inputs: ["dt"],
      initial: () => independent([normal(1, 2), normal(0, 0)]),
      transition: ([p, v], _, { inputs }) =>
        mvnormal(
          [p + inputs.dt * v + 1e9, 0.9 * v],
          [
            [2, 1],
            [1, 3],
          ],
        ),
      observation: ([p]) => normal(p, 3),
    });
    const { matrix, offset, covariance } = linearGaussian.transition(row(1, [0], [0.1]));
    expectClose([...matrix, ...offset, ...covariance], [1, 0.1, 0, 0.9, 1e9, 0, 2, 1, 1, 3], 1e-14);
    expect(linearGaussian).toMatchObject({ constantTransition: false, constantObservation: true });
    expectClose(linearGaussian.initial(row(0)).covariance, [4, 0, 0, 0]);
    const result = filter(level({ linearGaussian: true }), [1, NaN, 3]);
    expectClose([result.logLikelihood, ...result.states.x.mean], [-3.953689, 0.5, 0.5, 2.285714], 1e-6);
  });

  test.each([
    [(x) => normal(Math.abs(x), 1), /not affine/],
    [(x) => normal(x, Math.exp(x)), /spread depends on the state/],
  ])("a false promise of linearity is refused (%#)", (transition, message) => {
    expect(() => level({ linearGaussian: true, transition }).linearGaussian.transition(row(1))).toThrow(
      message,
    );
  });

  const chain = {
    states: { name: "s", categories: 2 },
    params: {
      P: {
        value: [
          [0.9, 0.1],
          [0.2, 0.8],
        ],
        support: "simplex",
      },
    },
    initial: () => pointMass(0),
    transition: (s, { P }) => categorical(P[s]),
    observation: (s) => normal(3 * s, 1),
  };

  test("a categorical state makes a finite chain", () => {
    const model = level(chain);
    expect(model.finite.constantTransition).toBe(true);
    const { logLikelihood, states } = filter(model, [0, NaN]);
    expectClose([logLikelihood, ...states.s.probabilities[1]], [-0.918939, 0.9, 0.1], 1e-6);
  });

  test("several categorical states make one joint chain, which may vary and emit by pairs", () => {
    const { finite } = level({
      states: [
        { name: "a", categories: 2 },
        { name: "b", categories: 2 },
      ],
      readsPreviousState: true,
      initial: () => independent([categorical([0.25, 0.75]), pointMass(1)]),
      transition: ([a], _, { time }) => independent([categorical([1 / time, 1 - 1 / time]), pointMass(a)]),
      observation: ([a], _, { previousState }) => poisson(a + 10 * (previousState?.[1] ?? 0)),
    });
    expect([finite.constantTransition, finite.values]).toEqual([false, cloud(0, 0, 1, 1, 0, 1, 0, 1)]);
    expectClose(finite.initial(row(0)), [0, 0.25, 0, 0.75]);
    expectClose(finite.transition(row(5)).subarray(4, 12), [0.2, 0, 0.8, 0, 0, 0.2, 0, 0.8]);
    expectClose(
      written(16, (out) => finite.logEmission(out, row(1, [0]))).subarray(0, 8),
      [0, 0, -1, -1, -10, -10, -11, -11],
    );
  });

  test("a law that leaves the declared categories is refused", () => {
    const model = level({ ...chain, transition: () => categorical([0, 0.5, 0.5]) });
    expect(() => model.finite.transition(row(1))).toThrow(/a probability of 0.5, not 1/);
    const draw = (out) => model.sampler.transition(out, cloud(0), row(1), createRandom(1));
    expect(() => written(50, draw)).toThrow(/drew 2 for s, which must be a whole number from 0 to 1/);
  });
});

describe("errors", () => {
  const observe = (observation) => () => {
    const model = level({ params: { scale: 2 }, observation });
    model.observationDensity.logDensity(cloud(0, 0), cloud(1, -3), undefined, row(7, [0.5]));
  };

  test("a failure in a function names the row, the state and the parameters", () => {
    const call = observe((x, { scale }) => normal(0, scale * x));
    expect(call).toThrow(ModelError);
    expect(call).toThrow(
      "observation failed at row 7: normal: sd must be finite and at least 0, but is -6 (state x = -3; parameters scale = 2)",
    );
  });

  test.each([
    [(x) => ({ logDensity: () => Math.log(x) }), /row 7: its log density at 0.5 is NaN \(state x = -3/],
    [(x) => x, /must return a law, such as normal\(0, 1\), but returned 1/],
    [() => undefined, /but returned undefined/],
    [() => mvnormal([0], [[1]]), /a law of numbers, but returned one of vectors of 1/],
    [(_, __, context) => normal(context.previousObservation, 1), /needs an observationBeforeStart/],
    [(_, __, context) => normal(context.previousState, 1), /needs readsPreviousState/],
  ])("a faulty function is reported (%#)", (observation, message) => {
    expect(observe(observation)).toThrow(message);
  });

  test.each([
    [{ transtion: () => 0 }, /did you mean transition/],
    [{ initial: normal(0, 1) }, /initial must be a function/],
    [{ states: [] }, /at least one component/],
    [{ states: { name: "s", categories: 1.5 } }, /categories of s must be a positive whole number/],
    [{ params: { a: { value: 1, suport: [0, 2] } } }, /did you mean support/],
    [{ params: { a: { value: 3, support: [0, 2] } } }, /must lie in \(0, 2\)/],
    [{ observationBeforeStart: [1, 2] }, /observationBeforeStart must be a number/],
  ])("a faulty definition is refused (%#)", (changes, message) => {
    expect(() => level(changes)).toThrow(message);
  });
});
