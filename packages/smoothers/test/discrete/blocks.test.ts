import { feedFilter, ForwardFilter } from "@seqbayes/filters";
import { categoricalHmm, gaussianHmm, poissonHmm } from "@seqbayes/models";
import { forwardBackward, smoothChain } from "@seqbayes/smoothers";
import { expectClose, repeat } from "seqbayes-testing";
import { describe, expect, test } from "vitest";

// With two states a block has 1,024 rows.
test.each([5, 1022, 1023, 1024, 2048])(
  "a state that is faint from row %i comes back, across blocks",
  (row) => {
    const logEmissions = new Float64Array(2 * 2100);
    logEmissions[2 * row] = -5000;
    logEmissions[2 * (row + 2) + 1] = -5000;
    const { marginals, logLikelihood } = smoothChain({
      initial: Float64Array.of(0.25, 0.75),
      transition: Float64Array.of(1, 0, 0, 1),
      logEmissions,
    });
    expect(logLikelihood).toBeCloseTo(-5000, 9);
    expect(marginals.every((value, at) => Math.abs(value - (at % 2 ? 0.75 : 0.25)) < 1e-9)).toBe(true);
  },
);

const transition = [
  [0.9, 0.1, 0],
  [0, 0.8, 0.2],
  [0.3, 0, 0.7],
];
const pairOf = (make) => repeat(3, (k) => [make(k), make(2 - k)]);

describe.each([
  // At row 900 an outlier leaves one state, from which another cannot be reached.
  [
    "Gaussian",
    gaussianHmm({ transition, mean: pairOf((k) => k), sd: pairOf(() => 1) }),
    (t, c) => (t === 900 && c === 0 ? 1e3 : Math.sin(t * t + c)),
  ],
  ["Poisson", poissonHmm({ transition, rate: pairOf((k) => k + 1) }), (t, c) => (t * t + c) % 5],
  [
    "categorical",
    categoricalHmm({ transition, probabilities: pairOf((k) => (k + 1) / 4) }),
    (t) => Number(t % 7 < 3),
  ],
])("%s emissions that come a block at a time", (_, model, value) => {
  const data = repeat(2200, (t) => model.observations.map((_, c) => (t % 11 === 3 + c ? NaN : value(t, c))));

  test("leave the filter, bit for bit, where single rows do", () => {
    const [batch, stream] = [new ForwardFilter(model), new ForwardFilter(model)];
    feedFilter(batch, data);
    for (const row of data) stream.update(row);
    expect(batch.snapshot()).toEqual(stream.snapshot());
  });

  test("give the laws and the counts of moves that single rows do", () => {
    const { marginals, transitionCounts, logLikelihood } = forwardBackward(model, data, { pairs: "total" });
    const plain = { ...model, finite: { ...model.finite, logEmissionRows: undefined } };
    const byRows = forwardBackward(plain, data, { pairs: "each" });
    const counts = new Float64Array(9);
    byRows.pairMarginals.forEach((probability, at) => (counts[at % 9] += probability));
    expectClose(
      [logLikelihood, ...transitionCounts, ...marginals],
      [byRows.logLikelihood, ...counts, ...byRows.marginals],
      1e-12,
    );
  });
});

test("a batch filter names an impossible row in the middle of a block", () => {
  const running = new ForwardFilter(poissonHmm({ rate: [1, 2] }));
  feedFilter(
    running,
    repeat(100, (t) => (t === 60 ? 0.5 : 1)),
  );
  expect(running.outcome()).toMatchObject({ impossibleAt: 60, logLikelihood: -Infinity });
});
