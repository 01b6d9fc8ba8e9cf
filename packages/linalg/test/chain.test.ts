import { backwardRows, forwardRows, scaleRows, transpose } from "@seqbayes/linalg";
import { expect, test } from "vitest";
import { onBothBackends } from "./backends.js";

const ROWS = 4;
const total = (values) => values.reduce((sum, value) => sum + value, 0);

test.each([1, 2, 3, 4, 5, 9])("a chain of %i states is smoothed as by summing over every path", (size) => {
  const matrix = Float64Array.from({ length: size * size }, (_, e) => 1.1 + Math.sin(e));
  const emissions = Float64Array.from({ length: ROWS * size }, (_, e) => 1.1 + Math.cos(3 * e));
  const { laws, totals, pairs } = onBothBackends(() => {
    const [laws, predicted, totals] = [emissions.slice(), emissions.slice(), new Float64Array(ROWS - 1)];
    const [transposed, pairs] = [matrix.slice(), matrix.map(() => 1)];
    transpose(transposed, matrix, size, size);
    expect(forwardRows(laws, predicted, totals, matrix, 1, 1e-100)).toBe(ROWS - 1);
    expect(backwardRows(laws, predicted, transposed, ROWS - 1, ROWS - 1, pairs)).toBe(ROWS - 1);
    return { laws, totals, pairs };
  });
  const sums = new Float64Array(ROWS * size);
  const moves = new Float64Array(size * size);
  for (let code = 0; code < size ** ROWS; code++) {
    const path = Array.from({ length: ROWS }, (_, t) => Math.floor(code / size ** t) % size);
    const weight = path.reduce(
      (product, k, t) => product * emissions[t * size + k] * (t > 0 ? matrix[path[t - 1] * size + k] : 1),
      1,
    );
    path.forEach((k, t) => (sums[t * size + k] += weight));
    path.slice(1).forEach((k, t) => (moves[path[t] * size + k] += weight));
  }
  const evidence = total(sums) / ROWS;
  expect(totals.reduce((product, value) => product * value) / evidence).toBeCloseTo(1, 12);
  sums.forEach((sum, at) => expect(laws[at]).toBeCloseTo(sum / evidence, 12));
  moves.forEach((sum, at) => expect(pairs[at]).toBeCloseTo(1 + sum / evidence, 12));
});

test("both recursions stop at a row with a faint state, and leave it as it was", () => {
  onBothBackends(() => {
    const stay = Float64Array.of(1, 0, 0, 1);
    const [laws, predicted] = [Float64Array.of(0.5, 0.5, 1, 0, 3, 4), new Float64Array(6)];
    expect(forwardRows(laws, predicted, new Float64Array(2), stay, 1, 1e-100)).toBe(1);
    expect([...laws]).toEqual([0.5, 0.5, 1, 0, 3, 4]);
    const back = Float64Array.of(7, 8, 0.5, 0.5, 0.25, 0.75);
    const pairs = new Float64Array(4);
    expect(backwardRows(back, Float64Array.of(1, 1, 1, -900, 0.5, 0.5), stay, 2, 2, pairs)).toBe(1);
    expect([...pairs]).toEqual([0.25, 0, 0, 0.75]);
    expect([...back]).toEqual([7, 8, 0.25, 0.75, 0.25, 0.75]);
  });
});

test.each([NaN, Infinity])("rows of logs become weights of at most 1, up to a row with %d", (bad) => {
  const { done, weights, shifts } = onBothBackends(() => {
    const [weights, shifts] = [new Float64Array(9), new Float64Array(3)];
    const logs = Float64Array.of(-2000, -1000, -Infinity, -Infinity, -Infinity, -Infinity, 0, bad, 0);
    return { done: scaleRows(weights, shifts, logs), weights, shifts };
  });
  expect([done, shifts[0], ...weights]).toEqual([2, -1000, 0, 1, 0, 0, 0, 0, 0, 0, 0]);
});

test.each([0, 1, 2])("every pass looks at state %i of three", (state) => {
  const row = (odd: number, rest: number) => Float64Array.of(rest, rest, rest).with(state, odd);
  const table = (...rows: Float64Array[]) => Float64Array.from(rows.flatMap((values) => [...values]));
  const stay = Float64Array.of(1, 0, 0, 0, 1, 0, 0, 0, 1);
  onBothBackends(() => {
    const [weights, shift] = [new Float64Array(3), new Float64Array(1)];
    expect(scaleRows(weights, shift, row(NaN, 0))).toBe(0);
    expect([scaleRows(weights, shift, row(5, -Infinity)), shift[0], ...weights]).toEqual([
      1,
      5,
      ...row(1, 0),
    ]);
    expect(forwardRows(table(row(0, 0.5), row(1, 1)), new Float64Array(6), shift, stay, 1, 1e-100)).toBe(0);
    expect(backwardRows(table(row(1, 1), row(1, 1)), table(row(1, 1), row(-900, 1)), stay, 1, 1)).toBe(0);
  });
});
