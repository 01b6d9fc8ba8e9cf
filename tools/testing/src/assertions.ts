import { expect } from "vitest";

/** Standard errors allowed by default. A sound estimate strays so far about once in 150,000 comparisons. */
const STRAY = 4.5;

type Numbers = number | ArrayLike<number>;

const listOf = (values: Numbers): number[] => (typeof values === "number" ? [values] : Array.from(values));

/** Asserts that each value is within `tolerance` × max(1, |expected|) of the one expected. */
export function expectClose(actual: Numbers, expected: Numbers, tolerance = 1e-10): void {
  const [got, wanted] = [listOf(actual), listOf(expected)];
  expect(got.length, "length").toBe(wanted.length);
  const off = wanted.findIndex(
    (value, i) =>
      !Object.is(got[i], value) &&
      !(Number.isFinite(value) && Math.abs(got[i] - value) <= tolerance * Math.max(1, Math.abs(value))),
  );
  expect(off, `entry ${off} is ${got[off]}, not ${wanted[off]} within ${tolerance}`).toBe(-1);
}

/** The mean and variance of independent values, with the standard error of the mean. */
export function sampleMoments(values: ArrayLike<number>): {
  mean: number;
  variance: number;
  standardError: number;
} {
  const list = Array.from(values);
  const mean = list.reduce((sum, value) => sum + value, 0) / list.length;
  const variance = list.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (list.length - 1);
  return { mean, variance, standardError: Math.sqrt(variance / list.length) };
}

/**
 * Asserts that independent runs average to the expected values, within their own Monte Carlo error. Each
 * run is a number or a list. `bias` is a known allowance, such as the O(1/N) of a self-normalised estimate.
 */
export function expectMean(runs: ArrayLike<Numbers>, expected: Numbers, bias = 0): void {
  const table = Array.from(runs, listOf);
  // The first term of the Cornish-Fisher expansion widens the normal limit to Student's.
  const limit = STRAY * (1 + (STRAY ** 2 + 1) / (4 * (table.length - 1)));
  expect(table[0].length, "length").toBe(listOf(expected).length);
  listOf(expected).forEach((value, i) => {
    const { mean, standardError } = sampleMoments(table.map((run) => run[i]));
    const allowed = limit * standardError + bias + 1e-10 * Math.max(1, Math.abs(value));
    expect(
      Math.abs(mean - value),
      `entry ${i}: ${mean} ± ${standardError} against ${value}`,
    ).toBeLessThanOrEqual(allowed);
  });
}

/** {@link expectMean} for the correlated draws of a Markov chain, by the means of 30 batches. */
export function expectChainMean(draws: ArrayLike<Numbers>, expected: Numbers, bias = 0): void {
  const table = Array.from(draws, listOf);
  const size = Math.floor(table.length / 30);
  const batchMean = (batch: number): number[] => {
    const rows = table.slice(batch * size, (batch + 1) * size);
    return rows[0].map((_, i) => rows.reduce((sum, row) => sum + row[i], 0) / size);
  };
  expectMean(repeat(30, batchMean), expected, bias);
}

/** Asserts by a chi-square test that counts come from the probabilities, and that nothing impossible came up. */
export function expectFrequencies(counts: ArrayLike<number>, probabilities: ArrayLike<number>): void {
  const total = Array.from(counts).reduce((sum, count) => sum + count, 0);
  expect(counts.length, "length").toBe(probabilities.length);
  let [statistic, freedom] = [0, -1];
  Array.from(probabilities).forEach((probability, i) => {
    if (probability === 0) return expect(counts[i], `count ${i}`).toBe(0);
    statistic += (counts[i] - total * probability) ** 2 / (total * probability);
    freedom++;
  });
  // Wilson and Hilferty's cube root makes the statistic nearly normal.
  const spread = 2 / (9 * Math.max(freedom, 1));
  expect(statistic, "chi-square").toBeLessThan(
    Math.max(freedom, 1) * (1 - spread + STRAY * Math.sqrt(spread)) ** 3,
  );
}

/** The results of `run(0)`, `run(1)`, …: pass the index on as the seed. */
export function repeat<Result>(times: number, run: (index: number) => Result): Result[] {
  return Array.from({ length: times }, (_, index) => run(index));
}
