import { createStep, readRow, readSeries, stepsOf } from "@seqbayes/models";
import { expect, it } from "vitest";

const pair = { states: [], observations: [{ name: "y[0]" }, { name: "y[1]" }], inputs: [] };
const driven = {
  states: [],
  observations: [{ name: "k", categories: 3 }],
  inputs: ["u"],
  observationBeforeStart: [2],
};

it.each([
  ["rows", [[1, null], null, [NaN, 4]]],
  ["typed rows", [Float64Array.of(1, NaN), NaN, Float32Array.of(NaN, 4)]],
  ["a column of vectors", { y: [[1, null], null, [null, 4]], other: ["a"] }],
  ["a column per component", { "y[0]": [1, null, null], "y[1]": Float64Array.of(NaN, NaN, 4) }],
  ["objects", [{ y: [1, null], date: "today" }, { y: null }, { "y[0]": NaN, "y[1]": 4 }]],
  [
    "a matrix",
    {
      to2DArray: () => [
        [1, NaN],
        [NaN, NaN],
        [NaN, 4],
      ],
    },
  ],
])("reads %s with gaps", (_, data) => {
  expect(Array.from(readSeries(pair, data).observations)).toEqual([1, NaN, NaN, NaN, NaN, 4]);
});

it.each([
  [
    pair,
    [
      [1, 2],
      [1, 2, 3],
    ],
    "row 1 has 3 values but the model expects 2",
  ],
  [pair, [[1, "12.5"]], 'y[1] at row 0 is the string "12.5"'],
  [pair, [[1, undefined]], "y[1] at row 0 is undefined"],
  [
    pair,
    {
      y: [
        [1, 2],
        [Infinity, 2],
      ],
    },
    "y[0] at row 1 is Infinity",
  ],
  [pair, { y: [[1, 2, 3]] }, "y at row 0 is a list of 3, but the model expects 2 values"],
  [pair, [], "the data have no rows"],
  [pair, "1,2", "must be an object of columns or a list of rows"],
  [driven, { K: [0], u: [0] }, "the data have no column k (found K, u); did you mean K?"],
  [driven, { k: [0, 1], u: [0] }, "column u has 1 rows, but k has 2"],
  [driven, { k: [3], u: [0] }, "k at row 0 is 3, but must be a whole number from 0 to 2"],
  [driven, { k: [0], u: [null] }, "input u at row 0 is null"],
  [driven, [1], "needs the inputs u"],
])("names the fault in bad data (%#)", (layout, data, message) => {
  expect(() => readSeries(layout, data)).toThrow(message);
});

it("gives each row its input and the observation before it, in any order", () => {
  const stepAt = stepsOf(driven, readSeries(driven, { k: [0, 1], u: [5, 6] }));
  const show = ({ time, observation, previousObservation, input }) => [
    time,
    ...observation,
    ...previousObservation,
    ...input,
  ];
  expect([1, 0].map((time) => show(stepAt(time)))).toEqual([
    [1, 1, 0, 6],
    [0, 0, 2, 5],
  ]);
});

it("passes a series through, but only to a model with its columns", () => {
  const series = readSeries(pair, [[1, 2]]);
  expect(readSeries(pair, series)).toBe(series);
  expect(() => readSeries(driven, series)).toThrow("the series holds y[0], y[1], but the model reads k, u");
});

it("does not take an inherited property for a column", () => {
  const layout = { ...pair, observations: [{ name: "constructor" }] };
  const { observation, input } = createStep(layout);
  expect(() => readRow(observation, input, layout, {}, 3)).toThrow("row 3 has no column constructor");
});
