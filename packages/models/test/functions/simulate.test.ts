import { createRandom, normal, pointMass } from "@seqbayes/distributions";
import { functionModel, readSeries, simulate, stochasticVolatility } from "@seqbayes/models";
import { expectMean, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";
import { cloud, LEVEL } from "./support.js";

const level = functionModel(LEVEL);
const driven = functionModel({
  ...LEVEL,
  inputs: ["u"],
  observationBeforeStart: 100,
  readsPreviousState: true,
  initial: (_, { inputs }) => pointMass(inputs.u),
  transition: (x, _, { inputs }) => pointMass(x + inputs.u),
  observation: (x, _, { previousObservation, previousState = 0 }) =>
    pointMass(previousObservation + x * previousState),
});

test("paths have the model's joint moments", () => {
  const runs = repeat(2000, (seed) => {
    const {
      states: { x },
      observations: { y },
    } = simulate(level, { steps: 2, seed });
    return [x[0] ** 2, x[1] ** 2, y[1] ** 2, y[0] * y[1], x[1] * y[1]];
  });
  expectMean(runs, [1, 2, 3, 1, 2]);
});

test("inputs set the length, lagged values are fed back, and the result reads as data", () => {
  const { states, observations } = simulate(driven, { inputs: { u: [1, 2, 3] } });
  expect(states).toEqual({ x: cloud(1, 3, 6) });
  expect(observations).toEqual({ y: cloud(100, 103, 121), u: cloud(1, 2, 3) });
  expect(readSeries(driven, observations).length).toBe(3);
  expect(simulate(driven, { steps: 1, inputs: [{ u: 4 }, { u: 5 }] }).states.x).toEqual(cloud(4));
});

test("the reported seed repeats the path, and a stream gives the same", () => {
  const model = stochasticVolatility();
  const { seed, ...path } = simulate(model, { steps: 5 });
  expect(simulate(model, { steps: 5, seed })).toEqual({ seed, ...path });
  expect(simulate(model, { steps: 5, random: createRandom(seed) })).toStrictEqual(path);
});

test.each([
  [level, {}, /steps must be a whole number/],
  [level, { step: 3 }, /did you mean steps/],
  [level, { steps: 3, inputs: { u: [1] } }, /the model reads none/],
  [driven, { steps: 3 }, /needs the option inputs, with u/],
  [driven, { steps: 3, inputs: { u: [1] } }, /the inputs cover only 1/],
  [driven, { inputs: { u: [1, NaN] } }, /input u at row 1/],
  [
    functionModel({ ...LEVEL, transition: (x) => normal(1e200 * x, 1) }),
    { steps: 5, seed: 1 },
    /failed at row 2/,
  ],
  [
    { ...level, sampler: { initial: (out) => out.fill(Infinity) } },
    { steps: 1 },
    /drew Infinity for x at row 0/,
  ],
])("an unusable request is refused (%#)", (model, options, message) => {
  expect(() => simulate(model, options)).toThrow(message);
});
