import { createRandom } from "@seqbayes/distributions";
import { nonnegativeFactorization } from "@seqbayes/moment-matching";
import { expectClose, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";

const random = createRandom(1);
const data = repeat(12, () => repeat(6, () => random.integer(9)));
const sum = (values) => values.reduce((a, b) => a + b, 0);
const product = ({ activations, dictionary }) =>
  activations.map((row) => dictionary[0].map((_, c) => sum(row.map((a, k) => a * dictionary[k][c]))));

test("the divergence never rises, is the one defined, and the total is kept", () => {
  const fit = nonnegativeFactorization(data, { components: 3, seed: 1, iterations: 30 });
  fit.trace.slice(1).forEach((value, i) => expect(value).toBeLessThan(fit.trace[i]));
  const fitted = product(fit).flat();
  expectClose(
    fit.divergence,
    sum(data.flat().map((x, e) => fitted[e] - x + (x && x * Math.log(x / fitted[e])))),
  );
  expectClose(sum(fitted), sum(data.flat()));
  expectClose(fit.dictionary.map(sum), [1, 1, 1]);
  expect(fit.stopReason).toBe("iteration-limit");
});

test("one component gives row sums times column sums over the total", () => {
  const fit = nonnegativeFactorization(data, { components: 1, seed: 2 });
  const shares = data[0].map((_, c) => sum(data.map((row) => row[c])) / sum(data.flat()));
  expectClose(fit.dictionary[0], shares);
  expectClose(fit.activations.flat(), data.map(sum));
  expect(fit.stopReason).toBe("converged");
});

test("a fixed dictionary is kept, and gives back the activations of a mixture with a gap", () => {
  const dictionary = [
    [2, 1, 0, 1],
    [0, 1, 3, 1],
  ];
  const fit = nonnegativeFactorization(
    [
      [4, 7, 15, NaN],
      [0, 0, 0, 0],
    ],
    { dictionary, tolerance: 0 },
  );
  expect(fit.dictionary).toEqual(dictionary);
  expectClose(fit.activations.flat(), [2, 5, 0, 0], 1e-6);
});

test("a missing entry of a rank-one table is filled in", () => {
  const fit = nonnegativeFactorization(
    [
      [1, 2],
      [3, null],
      [NaN, NaN],
    ],
    { components: 1, seed: 1, tolerance: 0 },
  );
  expectClose(product(fit).flat(), [1, 2, 3, 6, 0, 0], 1e-5);
});

test("a change of units changes only the activations", () => {
  const [plain, tiny] = [1, 1e-30].map((unit) =>
    nonnegativeFactorization(
      data.map((row) => row.map((x) => x * unit)),
      { components: 2, seed: 1 },
    ),
  );
  expectClose(tiny.dictionary.flat(), plain.dictionary.flat());
});

test("silence and columns that the dictionary cannot reach give no NaN", () => {
  expect(product(nonnegativeFactorization([[0, 0]], { components: 2, seed: 1 }))).toEqual([[0, 0]]);
  const fit = nonnegativeFactorization([[2, 1]], { dictionary: [[1, 0]] });
  expectClose([fit.activations[0][0], fit.divergence], [2, 0]);
  expect(fit.warnings[0]).toMatch(/columns 1/);
});

test("bad input is named", () => {
  expect(() => nonnegativeFactorization([[1, -2]], { components: 1 })).toThrow(/row 0 .* column 1/);
  expect(() => nonnegativeFactorization([[1, "2"]], { components: 1 })).toThrow(/string/);
  expect(() => nonnegativeFactorization(data, {})).toThrow(/either components/);
  expect(() => nonnegativeFactorization(data, { dictionary: [[1]] })).toThrow(/1 columns/);
});
