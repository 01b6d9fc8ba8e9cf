import { compile } from "@seqbayes/formula";
import { Adam } from "@seqbayes/linalg";
import { expect, test } from "vitest";
import { IterateAverage, StochasticAscent, stepSize } from "../../src/stochastic/index.js";

const settings = { learningRate: 0.3, stepDecay: 0.5, stepDelay: 20 };
const model = compile(`
param mean = -1
param sd = 5 in (0, inf)
param held = 2
x[0] ~ normal(0, 1)
x[t] ~ normal(0, held)
y[t] ~ normal(mean + x[t], sd)`);
const slope = ({ params }) => [3 - params.mean, 0.5 - params.sd, 1];

test("steps stay whole through the delay, then decay", () => {
  expect([1, 21, 24].map((count) => stepSize(settings, count))).toEqual([1, 1, 0.5]);
});

test("Adam's direction does not depend on the gradient's units", () => {
  const [small, large] = [new Adam(2), new Adam(2)];
  for (const value of [1, -3, 2]) {
    const direction = small.direction([value * 1e-20, 0]);
    expect(direction[0]).toBeCloseTo(large.direction([value * 1e20, 0])[0], 12);
    expect(direction[1]).toBe(0);
  }
});

test("an average is plain, or weighs iterate n by n", () => {
  const averages = [new IterateAverage(1), new IterateAverage(1, 1)];
  for (const value of [6, 12, 3]) for (const average of averages) average.add([value]);
  expect(averages.map(({ mean }) => mean[0])).toEqual([7, 6.5]);
});

test("an ascent crosses zero to the maximum, holds what is fixed, and resumes bit for bit", () => {
  const [whole, resumed] = [0, 1].map(() => new StochasticAscent(model, settings, ["held"], 0.9));
  for (let count = 0; count < 10; count++) whole.step(slope(whole.model));
  resumed.load(whole.save());
  for (let count = 0; count < 500; count++) for (const run of [whole, resumed]) run.step(slope(run.model));
  expect(resumed.model.params).toEqual(whole.model.params);
  expect(whole.model.params).toEqual({ mean: expect.closeTo(3, 1), sd: expect.closeTo(0.5, 1), held: 2 });
  expect(() => whole.step([0, NaN, 0])).toThrow(/gradient in sd is NaN at step 511/);
});
