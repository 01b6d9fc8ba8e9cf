import { createRandom } from "@seqbayes/distributions";
import { likelihood } from "@seqbayes/filters";
import { fit } from "@seqbayes/learning";
import { arima } from "@seqbayes/models";
import { repeat } from "seqbayes-testing";
import { expect, test } from "vitest";

function simulateArma(ar: number[], ma: number[], mean: number): number[] {
  const random = createRandom(1);
  const shocks = repeat(500, () => random.normal());
  const values: number[] = [];
  const past = (coefficients: number[], series: number[], t: number) =>
    coefficients.reduce((sum, coefficient, k) => sum + coefficient * (series[t - 1 - k] ?? 0), 0);
  shocks.forEach((shock, t) => values.push(shock + past(ar, values, t) + past(ma, shocks, t)));
  return values.slice(-120).map((value) => value + mean);
}

test.each([
  ["a double autoregressive root at 0.99", [1.98, -0.9801], [], 0],
  ["a near unit root far from the starting mean", [1.3, -0.301], [0.5], 100],
  ["a moving-average root at the edge of invertibility", [], [-0.5, -0.4999], 0],
])("a fit from zeros does at least as well as the truth, given %s", (_, ar, ma, mean) => {
  const y = simulateArma(ar, ma, mean);
  const fitted = fit(arima({ ar: ar.length, ma: ma.length }), y);
  expect(fitted.stopReason).toBe("converged");
  expect(fitted.logLikelihood).toBeGreaterThan(likelihood(arima({ ar, ma, mean }), y).logLikelihood);
});
