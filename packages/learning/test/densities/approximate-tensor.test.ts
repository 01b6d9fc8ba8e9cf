import { createRandom, dirichlet, hiddenMarkovNetwork } from "@seqbayes/distributions";
import { approximateTensor, tensorRankBound } from "@seqbayes/learning";
import { expectClose, repeat } from "seqbayes-testing";
import { expect, it } from "vitest";

const random = createRandom(1);
const shares = (length: number) => dirichlet(repeat(length, () => 1)).sample(random);

it.each(["signed", "nonnegative"] as const)(
  "approaches a table of probabilities within the bound, by %s terms that add up",
  (factors) => {
    const tensor = { shape: [2, 3, 4], values: shares(24) };
    const { terms, values, trace } = approximateTensor(tensor, { factors, iterations: 25, seed: 1 });
    trace
      .slice(1)
      .forEach((error, step) => expect(error).toBeLessThanOrEqual(Math.min(trace[step], 16 / (step + 3))));
    expect(trace.at(-1)).toBeLessThan(trace[0] / 20);
    const rebuilt = repeat(24, (cell) =>
      terms.reduce(
        (sum, { weight, vectors: [a, b, c] }) =>
          sum + weight * a[Math.floor(cell / 12)] * b[(cell >> 2) % 3] * c[cell % 4],
        0,
      ),
    );
    expectClose(values, rebuilt);
    expectClose(
      trace.at(-1)!,
      rebuilt.reduce((sum, value, cell) => sum + (value - tensor.values[cell]) ** 2, 0),
    );
    expect(terms.some(({ vectors }) => vectors.some((vector) => vector.some((entry) => entry < 0)))).toBe(
      factors === "signed",
    );
  },
);

it("finds the leading singular term first, and nothing in a tensor of zeros", () => {
  const { values, trace } = approximateTensor(
    { shape: [2, 2], values: [2, 1, 1, 2] },
    { iterations: 1, seed: 1 },
  );
  expectClose([...values, ...trace], [1.5, 1.5, 1.5, 1.5, 10, 1], 1e-4);
  expect(approximateTensor({ shape: [2, 2], values: [0, 0, 0, 0] }, { seed: 1 }).terms).toEqual([]);
  expect(() => approximateTensor({ shape: [2, 2], values: [1] })).toThrow(/4 entries/);
});

it("bounds the rank of the identity, and shows that a chain needs exponentially many components", () => {
  const identity = { shape: [10, 10], values: repeat(100, (cell) => (cell % 11 ? 0 : 0.1)) };
  expect([0, 0.25, 0.5].map((error) => tensorRankBound(identity, [0], error))).toEqual([10, 8, 5]);
  const emissions = [
    [0.9, 0.1],
    [0.2, 0.8],
  ].map((probabilities) => ({ kind: "categorical" as const, probabilities }));
  const chain = hiddenMarkovNetwork({
    initial: shares(2),
    transition: [
      [0.85, 0.15],
      [0.3, 0.7],
    ],
    emissions,
    length: 6,
  });
  const joint = {
    shape: repeat(6, () => 2),
    values: repeat(64, (cell) => Math.exp(chain.logDensity(repeat(6, (k) => (cell >> (5 - k)) & 1)))),
  };
  expect([tensorRankBound(joint, [0, 2, 4]), tensorRankBound(joint, [0, 1, 2])]).toEqual([8, 2]);
});
