import { smoothChain } from "@seqbayes/smoothers";
import { expect, test } from "vitest";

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
