import { fit, fitStages } from "@seqbayes/learning";
import { gaussianHmm, localLevel } from "@seqbayes/models";
import { expect, it } from "vitest";

const data = [4, 6, 5, 9, NaN, 12, 10, 11, 15, 13];

it.each([
  ["kalman", localLevel()],
  ["forward-backward", gaussianHmm({ mean: [0, 1], sd: [9, 9] })],
  ["em-hmm", gaussianHmm({ mean: [0, 1], sd: [9, 9] })],
])("the starts of %s, each climbed by stages of its own, give what fit does", (method, model) => {
  const options = { method, restarts: 3, iterations: 3, seed: 1 };
  const stages = () => fitStages(model, data, options);
  const ends = [0, 1, 2, 3].map((index) => structuredClone(stages().climb(index)));
  expect({ ...stages().combine(ends), model: 0 }).toEqual({ ...fit(model, data, options), model: 0 });
  expect(() => stages().climb(4)).toThrow("there is no start 4 among 4");
  expect(() => stages().combine(ends.slice(1))).toThrow("all 4 starts, but got 3");
});
